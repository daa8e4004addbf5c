"""One small value of each kind that pickles, made with public names alone.

`python tests/pickles/samples.py FOLDER` stores those that the folder lacks, with their JSON. Each
folder was written by the release that introduced its format. Never write a stored sample again.
"""

import contextlib
import json
import operator
import pickle
import sys
import tempfile
from concurrent.futures import Executor, Future
from pathlib import Path

import rigorous_galerkin as rg

METHOD = {"scheme": "dG", "degree": 0}
MESH = {"scheme": "cG", "steps": ["1/10", "1/20"], "degrees": [0, 1], "digits": 5}
CUBE = "u' = u^3; u(0) = 1"
SPIRAL = "x' = (x - y/9)*(x^2 + y^2); y' = (y + x/9)*(x^2 + y^2); x(0) = 1; y(0) = 0"
OLD_PROTOCOL = ("blowup", "march-box", "sweep", "undecided-discrete", "verified-solve")


class OneRow(Executor):
    is_used = False

    def submit(self, function, *args):
        if self.is_used:
            raise ConnectionError("gone")
        self.is_used, future = True, Future()
        future.set_result(function(*args))
        return future


def box():
    return rg.BlackBox(operator.add, ["sqrt(2)", "1/3"], t0="pi")


def raised(call):
    try:
        call()
    except (rg.Undecided, rg.Rejected, rg.InputError) as error:
        return error
    raise AssertionError("nothing was raised")


def verified(result, change=lambda document: None):
    result.write_certificate("proof.json")
    document = json.loads(Path("proof.json").read_text())
    change(document)
    Path("proof.json").write_text(json.dumps(document))
    return rg.verify("proof.json")


def samples():
    """Call this in an empty folder."""
    proved = {
        "blowup": rg.blowup_time("riccati", digits=6),
        "blowup-trap": rg.blowup_time("y'' = 6*y^2; y(0) = 1; y'(0) = 1", digits=4),
        "blowup-shell": rg.blowup_time(SPIRAL, digits=1),
        "blowup-range": rg.blowup_time("u' = -a*u^2; u(0) = 1; a = [1, 2]", backward=True),
        "lifespan": rg.lifespan("u' = tan(u); u(0) = 1", digits=4),
        "never": rg.lifespan("u' = u^2 - t; u(0) = 1/2"),
        "threshold": rg.threshold("u' = u^2 - u", "u(0)", [0, 2], digits=1),
        "pde": rg.pde_blowup_time("u^2", "100*sin(pi*x)", digits=1),
        "solve": rg.solve("riccati", until="1/2", digits=5),
        "discrete": rg.discrete_blowup_time("square", scale="1/5", digits=2, **METHOD),
        "discrete-rho": rg.discrete_blowup_time(CUBE, rho="1/5", digits=1, **METHOD),
        "constants": rg.growth_constants("paper"),
        "discrete-rule": rg.discrete_blowup_time("runaway", digits=2, compare=True),
        "discrete-units": rg.discrete_blowup_time("y'' = 2*y^3; y(0) = 1; y'(0) = 1", digits=1),
        "constants-half-line": rg.growth_constants("square"),
        "march-certified": rg.march("square", **MESH),
    }
    sweep = rg.sweep("square", "u(0)", [-1, "pi"], digits=4, horizon=2, out="curve", jobs=1)
    study = rg.study("square", schemes="dG", degrees=0, scale=[1, "1/8", "1/16"], jobs=1)
    return {
        **proved,
        **{f"verified-{name}": verified(result) for name, result in proved.items()},
        "verified-stray": verified(proved["blowup"], lambda d: d["claim"].update(stray="1")),
        "discrete-numpy": rg.discrete_blowup_time(
            "square", scale="1/5", arithmetic="numpy", tolerance="1/100", **METHOD
        ),
        "march": rg.march("riccati", **MESH),
        "march-box": rg.march(box(), arithmetic="mpmath", **MESH),
        "step": rg.check_step("riccati", step="1/30", **METHOD),
        "step-undecided": rg.check_step("square", step=1, **METHOD),
        "sweep": sweep,
        "sweep-row": sweep.rows[1],
        "study": study,
        "study-row": study.rows[1],
        "problem": rg.Problem.parse("θ'' = a*θ^2; θ(0) = pi; θ'(0) = [0, 1]; a = 2"),
        "enclosure": proved["blowup"].time,
        "rate": proved["blowup"].rates[0],
        "record": proved["discrete"].records[0],
        "scheme-constants": proved["constants"].dG,
        "box": box(),
        "undecided": raised(lambda: rg.blowup_time("u' = -u; u(0) = 1", horizon=1)),
        "undecided-march": raised(lambda: rg.march("square", **MESH | {"steps": ["1/10", 1]})),
        "undecided-discrete": raised(
            lambda: rg.discrete_blowup_time("square", scale="1/8", max_steps=2, **METHOD)
        ),
        "undecided-sweep": raised(lambda: rg.sweep("square", "u(0)", [1, 2], executor=OneRow())),
        "undecided-constants": raised(
            lambda: rg.growth_constants("paper", growth="alpha=0.9,beta=2,delta=1/2,gamma=3,cF=2")
        ),
        "rejected": raised(
            lambda: verified(proved["blowup"], lambda d: d["claim"].update(lower="0", upper="0.5"))
        ),
        "input-error": raised(lambda: rg.Problem.parse("u' = ?")),
    }


def store(folder):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        values = samples()
    folder.mkdir(exist_ok=True)
    index = folder / "values.json"
    described = json.loads(index.read_text()) if index.exists() else {}
    for name, value in values.items():
        if name not in described:
            described[name] = describe(value)
            for protocol in (2, 5) if name in OLD_PROTOCOL else (5,):
                (folder / f"{name}.{protocol}.pickle").write_bytes(pickle.dumps(value, protocol))
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in described.items())
    index.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    return values


def describe(value):
    """The class, and the facts that the value must still give."""
    if isinstance(value, rg.Undecided):
        facts = [value.reason, str(value.exists_until), value.steps, value.details]
        facts.append(value.partial and describe(value.partial))
    else:
        facts = value.to_json() if hasattr(value, "to_json") else repr(value)
    return {"class": type(value).__name__, "facts": facts}


if __name__ == "__main__":
    store(Path(sys.argv[1]).resolve())
