"""How every command reaches Kafka."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from schemas.refusal import UnusableInput
from schemas.settings import setting

if TYPE_CHECKING:
    import ssl

PASSWORD_VARIABLE = "DISPATCHER_SASL_PASSWORD"
KEY_PASSWORD_VARIABLE = "DISPATCHER_TLS_KEY_PASSWORD"

_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER")
_EXTENSION = re.compile(r" *(?!auth=)([A-Za-z]+)=([!-~]+) *")
_ADDRESS = re.compile(r"(\[[0-9a-f:.]+\]|(?:[\w-]{1,63}\.?)++)(?::(\d{1,5}))?", re.I | re.ASCII)
_LOOPBACK = "localhost", "127.0.0.1", "::1"
_PREFIX = re.compile(r"[\w.-]{1,200}", re.ASCII)


@dataclass(frozen=True)
class KafkaOptions:
    """The brokers, the topics' prefix, and TLS and SASL. Secrets have no flag and no field."""

    bootstrap: str | None = setting(None, "--bootstrap", "Brokers: HOST:PORT, with commas.")
    prefix: str = setting("dispatch", "--prefix", "What the topics' names start with.")
    tls: bool = setting(False, "--tls", "Connect over TLS. Any other --tls flag implies it.")
    tls_ca: str | None = setting(
        None, "--tls-ca", "PEM file of the authorities to trust, instead of the system's."
    )
    tls_cert: str | None = setting(None, "--tls-cert", "PEM file of a client certificate.")
    tls_key: str | None = setting(
        None, "--tls-key", f"PEM file of its key. If encrypted, set {KEY_PASSWORD_VARIABLE}."
    )
    sasl_username: str | None = setting(None, "--sasl-username", "Log in with SASL as this user.")
    sasl_mechanism: str = setting("PLAIN", "--sasl-mechanism", f"{', '.join(_MECHANISMS)}.")
    sasl_password_file: str | None = setting(
        None, "--sasl-password-file", f"File holding the password. Or set {PASSWORD_VARIABLE}."
    )
    oauth_token_url: str | None = setting(
        None,
        "--oauth-token-url",
        "Log in with OAUTHBEARER tokens from here. The user and password are the client's id "
        "and secret.",
    )
    oauth_scope: str | None = setting(None, "--oauth-scope", "The scope to ask for there.")
    oauth_token_file: str | None = setting(
        None, "--oauth-token-file", "Or with the token in this file, which is read at each login."
    )
    oauth_extensions: str | None = setting(
        None, "--oauth-extensions", "SASL extensions to send with a token: NAME=VALUE, with commas."
    )

    def __post_init__(self) -> None:
        if not _PREFIX.fullmatch(self.prefix):
            raise ValueError(
                f"--prefix should be 1 to 200 letters, digits, '.', '_' or '-', not {self.prefix!r}"
            )
        if self.sasl_mechanism.upper() not in _MECHANISMS:
            known = ", ".join(_MECHANISMS)
            raise ValueError(f"--sasl-mechanism should be {known}, not {self.sasl_mechanism!r}")
        if self._uses_oauth():
            self._check_oauth()
        elif not self.sasl_username and (self.sasl_password_file or self.sasl_mechanism != "PLAIN"):
            raise ValueError("SASL needs --sasl-username")
        if self.tls_key and not self.tls_cert:
            raise ValueError("--tls-key needs --tls-cert")

    def client_settings(self) -> dict[str, Any]:
        """Keyword arguments for any aiokafka client. They hold the password: never log them."""
        settings: dict[str, Any] = {"bootstrap_servers": self._addresses()}
        protocol = "PLAINTEXT"
        if self.tls or self.tls_ca or self.tls_cert:
            protocol, settings["ssl_context"] = "SSL", self._tls_context()
        if self._uses_oauth():
            protocol = f"SASL_{protocol}"
            settings["sasl_mechanism"] = "OAUTHBEARER"
            settings["sasl_oauth_token_provider"] = self._token_provider()
        elif self.sasl_username:
            protocol = f"SASL_{protocol}"
            settings["sasl_mechanism"] = self.sasl_mechanism.upper()
            settings["sasl_plain_username"] = self.sasl_username
            settings["sasl_plain_password"] = self._password()
        return settings | {"security_protocol": protocol}

    def _uses_oauth(self) -> bool:
        flags = self.oauth_token_url, self.oauth_token_file, self.oauth_scope, self.oauth_extensions
        return any(flags) or self.sasl_mechanism.upper() == "OAUTHBEARER"

    def _check_oauth(self) -> None:
        if self.sasl_mechanism.upper() not in ("PLAIN", "OAUTHBEARER"):
            raise ValueError(f"the --oauth flags are for OAUTHBEARER, not {self.sasl_mechanism}")
        if bool(self.oauth_token_url) == bool(self.oauth_token_file):
            raise ValueError("OAUTHBEARER needs either --oauth-token-url or --oauth-token-file")
        if self.oauth_token_url:
            url = urlsplit(self.oauth_token_url)
            schemes = ("https", "http") if url.hostname in _LOOPBACK else ("https",)
            if url.scheme not in schemes or not url.hostname or "@" in url.netloc:
                raise ValueError("--oauth-token-url should be https://HOST/PATH, with no password")
            if not self.sasl_username:
                raise ValueError("--oauth-token-url needs the client's id, in --sasl-username")

    def _token_provider(self) -> Any:
        import ssl

        from dispatcher.cli.oauth import ClientCredentials, NoToken, TokenFile

        items = self.oauth_extensions.split(",") if self.oauth_extensions else []
        extensions = {m[1]: m[2] for item in items if (m := _EXTENSION.fullmatch(item))}
        if len(extensions) < len(items):
            raise UnusableInput("--oauth-extensions should be NAME=VALUE, with commas")
        if self.oauth_token_file:
            provider = TokenFile(self.oauth_token_file, extensions)
            try:
                provider.read()
            except NoToken as error:
                raise UnusableInput(str(error)) from None
            return provider
        self._password()
        # The issuer is often public where the brokers' authority is private.
        tls = ssl.create_default_context()
        if self.tls_ca:
            tls.load_verify_locations(self.tls_ca)
        url, client_id = self.oauth_token_url or "", self.sasl_username or ""
        return ClientCredentials(url, client_id, self._password, self.oauth_scope, extensions, tls)

    def _addresses(self) -> list[str]:
        if not self.bootstrap:
            raise UnusableInput("say where Kafka is: --bootstrap HOST:PORT")
        addresses = []
        for given in self.bootstrap.split(","):
            # Broker listeners and other clients' settings put a scheme in front.
            match = _ADDRESS.fullmatch(given.strip().rpartition("://")[2])
            if not match or not 0 < int(match[2] or 9092) < 65_536:
                shown = given.rpartition("@")[2]
                raise UnusableInput(f"--bootstrap should be HOST:PORT, not {shown!r}")
            addresses.append(f"{match[1]}:{match[2] or 9092}")
        return addresses

    def _password(self) -> str:
        password = os.environ.get(PASSWORD_VARIABLE, "")
        if path := self.sasl_password_file:
            try:
                with Path(path).open(encoding="utf-8-sig") as file:
                    password = file.readline(65_536).rstrip("\r\n")
            except (OSError, UnicodeError) as error:
                cause = getattr(error, "strerror", "it is not UTF-8 text")
                raise UnusableInput(f"--sasl-password-file {path}: {cause}") from None
        if not password:
            raise UnusableInput(
                f"--sasl-username needs a password, in {PASSWORD_VARIABLE} or --sasl-password-file"
            )
        return password

    def _tls_context(self) -> "ssl.SSLContext":
        import ssl

        flag = f"--tls-ca {self.tls_ca}"
        try:
            context = ssl.create_default_context(cafile=self.tls_ca)
            if self.tls_cert:
                flag = f"--tls-cert {self.tls_cert}, or its key,"
                key_password = os.environ.get(KEY_PASSWORD_VARIABLE, "")
                context.load_cert_chain(self.tls_cert, self.tls_key, lambda: key_password)
        except OSError as error:
            raise UnusableInput(f"{flag} cannot be read as PEM: {error.strerror}") from None
        return context
