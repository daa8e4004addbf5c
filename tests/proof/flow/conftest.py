from tests.proof.flow.by_hand import working_precision  # noqa: F401
