"""Fuzz one target with atheris, which the extra `fuzz` installs. pytest does not collect this.

    python -m tests.fuzz.run reader|translators|decoder FOLDER [SECONDS]

The run goes on after a failure. FOLDER/findings gets one input for each kind of crash or hang.
"""

import re
import signal
import sys
import traceback
from pathlib import Path

import atheris

_HANG_SECONDS = 5  # of processor time, for an input of at most _MOST_BYTES
_MOST_BYTES = 3000
_WORD = re.compile(rb'\\?[A-Za-z]+|"[^"]{1,24}"|[\x80-\xff]{2,4}')
_EXTREMES = [b"1e19999", b"^999999", b"9" * 30, b"(" * 30, b"null", b"1e999", b"[]", b"{}", b"/0"]


class Hang(BaseException):
    pass


def _interrupt(*_: object) -> None:
    raise Hang


def main(name: str, folder: str, seconds: str = "600") -> None:
    with atheris.instrument_imports(include=["rigorous_galerkin"]):
        from rigorous_galerkin.core.certificates.certificate import KINDS
        from rigorous_galerkin.core.certificates.verification import claims_of
        from tests.fuzz import targets

        for kind in KINDS if name == "decoder" else ():
            claims_of(kind)

    corpus, findings, dictionary = (Path(folder, x) for x in ("corpus", "findings", "words"))
    for path in (corpus, findings):
        path.mkdir(parents=True, exist_ok=True)
    seeds = list(targets.seeds(name))
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    words = sorted({*_EXTREMES, *(word for seed in seeds for word in _WORD.findall(seed))})
    escaped = ("".join(f"\\x{byte:02x}" for byte in word[:60]) for word in words)
    dictionary.write_text("".join(f'"{word}"\n' for word in escaped))
    target = getattr(targets, name)
    signal.signal(signal.SIGVTALRM, _interrupt)

    def attempt(data: bytes) -> None:
        signal.setitimer(signal.ITIMER_VIRTUAL, _HANG_SECONDS)
        try:
            target(data)
        except (Exception, Hang) as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = frames[-2 if isinstance(error, Hang) else -1]
            path = findings / f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
            if not path.exists() or len(data) < path.stat().st_size:
                path.write_bytes(data)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    options = [f"-max_total_time={seconds}", f"-max_len={_MOST_BYTES}", f"-dict={dictionary}"]
    options += ["-seed=1", "-timeout=60", f"-artifact_prefix={findings}/", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], str(corpus), "-len_control=10", *options], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
