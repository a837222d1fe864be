import pytest

from dispatcher.cli.kafka import PASSWORD_VARIABLE, KafkaOptions


@pytest.mark.parametrize(
    ("given", "addresses"),
    [
        ("localhost", ["localhost:9092"]),
        ("a.example:1, b_2:2", ["a.example:1", "b_2:2"]),
        ("PLAINTEXT://127.0.0.1:19092", ["127.0.0.1:19092"]),
        ("[::1]:9093", ["[::1]:9093"]),
    ],
)
def test_addresses_are_read_in_their_usual_spellings(given, addresses):
    assert KafkaOptions(given).client_settings()["bootstrap_servers"] == addresses


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"bootstrap": None}, "--bootstrap HOST:PORT"),
        ({"bootstrap": "host:99999"}, "should be HOST:PORT"),
        ({"bootstrap": "user:secret@host:1"}, "not 'host:1'"),
        ({"prefix": "my topics"}, "--prefix"),
        ({"sasl_username": "u", "sasl_mechanism": "GSSAPI"}, "--sasl-mechanism"),
        ({"sasl_password_file": "f"}, "--sasl-username"),
        ({"sasl_username": "u"}, PASSWORD_VARIABLE),
        ({"sasl_username": "u", "sasl_password_file": "absent"}, "absent: No such file"),
        ({"tls_ca": __file__}, "cannot be read as PEM"),
        ({"tls_key": "key.pem"}, "--tls-cert"),
        ({"sasl_mechanism": "oauthbearer"}, "either --oauth-token-url or --oauth-token-file"),
        ({"oauth_token_url": "http://issuer.invalid/token"}, "should be https"),
        ({"oauth_token_url": "https://me:secret@127.0.0.1/token"}, "with no password"),
        ({"oauth_token_url": "https://127.0.0.1/token"}, "--sasl-username"),
        ({"oauth_token_url": "https://127.0.0.1", "sasl_username": "u"}, PASSWORD_VARIABLE),
        ({"oauth_token_file": "absent"}, "absent: No such file"),
        ({"oauth_token_file": __file__}, "a token and nothing else"),
        ({"oauth_token_file": "f", "oauth_extensions": "auth=x"}, "--oauth-extensions"),
        ({"oauth_token_file": "f", "sasl_mechanism": "SCRAM-SHA-256"}, "are for OAUTHBEARER"),
    ],
)
def test_a_mistake_names_its_flag(monkeypatch, fields, complaint):
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)
    with pytest.raises(ValueError, match=complaint):
        KafkaOptions(**{"bootstrap": "127.0.0.1:1", **fields}).client_settings()


def test_a_password_file_from_windows_is_read_and_wins_over_the_variable(monkeypatch, tmp_path):
    monkeypatch.setenv(PASSWORD_VARIABLE, "other")
    (tmp_path / "secret").write_text("pass word\r\n", encoding="utf-8-sig")
    options = KafkaOptions("h:1", sasl_username="u", sasl_password_file=str(tmp_path / "secret"))

    assert options.client_settings()["sasl_plain_password"] == "pass word"
    assert "pass word" not in repr(options)
