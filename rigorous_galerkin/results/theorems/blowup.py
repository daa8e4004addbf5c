"""What `blowup` proves."""

import re

from ...core.language.statements import read_value
from ...core.tails.lifespan import EndClaim
from ...core.tails.rates import Rate
from ..latex import node_latex
from ..statement import Words, formula, interval, name, the_solution, words


def sentences(claim: EndClaim) -> list[Words]:
    problem, t = claim.problem, name(claim.problem.time_name)
    end = formula("T_(∞)" if re.search(r"\bT\b", problem.text) else "T")  # T may be a temperature
    return [
        words(
            "{solution} exists and is unique until it blows up{past}, at a time",
            solution=the_solution(problem),
            past=words(" in the past" * claim.backward),
        ),
        words("${T} ∈ {time}$.", T=end, time=interval(claim.time)),
        *([words("As ${t} → {T}$:", t=t, T=end)] if claim.rates else []),
        *(rate_sentence(rate, t, end) for rate in claim.rates),
    ]


def rate_sentence(rate: Rate, t: Words, end: Words) -> Words:
    u = Words(rate.name, node_latex(read_value(rate.name)))  # an unknown, or a norm of some
    limit = words("${u} → +∞$" if rate.sign > 0 else "${u} → −∞$", u=u)
    if rate.constant is None:
        return words("{limit}.", limit=limit)
    constant = interval(rate.constant)
    if rate.kind == "bounded":
        return words("${u}$ tends to a limit in ${c}$.", u=u, c=constant)
    template = "{u}·|{T} − {t}|" + "^({a})" * (rate.exponent != 1)
    ratio = formula(
        template if rate.kind == "power" else "{u}/log(1/|{T} − {t}|)",
        **{"u": u, "T": end, "t": t, "a": formula(str(rate.exponent))},
    )
    bound = words("every limit point of ${ratio}$ lies in ${c}$", ratio=ratio, c=constant)
    if rate.sign:
        return words("{limit}, and {bound}.", limit=limit, bound=bound)
    return words("Whether ${u}$ blows up is not decided, but {bound}.", u=u, bound=bound)
