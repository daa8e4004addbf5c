from tests.core.flow.by_hand import working_precision  # noqa: F401
