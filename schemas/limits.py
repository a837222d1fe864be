"""Fixed limits on one message. Limits on the service as a whole are settings."""

MAX_MESSAGE_BYTES = 1024 * 1024
MAX_TEXT_LENGTH = 256
MAX_META_BYTES = 4096
MAX_SKILLS = 1000
MAX_HEAD_COUNT = 1000
# Keeps every sum of prices finite, and below what HiGHS takes for infinity.
MAX_PRICE = 1e15
MAX_MINUTE_PRICE = 1e9
