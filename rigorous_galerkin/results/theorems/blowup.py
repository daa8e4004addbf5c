"""What `blowup` proves, and `lifespan` too."""

import re

from ...core.tails.lifespan import EndClaim
from ...core.tails.rates import Rate, gauge_name
from ..statement import Words, formula, interval, name, the_solution, typed, words


def sentences(claim: EndClaim) -> list[Words]:
    problem, t, behaviour = claim.problem, name(claim.problem.time_name), claim.behaviour
    end = formula("T_(∞)" if re.search(r"\bT\b", problem.text) else "T")  # T may be a temperature
    return [
        words(
            "{solution} exists and is unique until it {ends}{past}, at a time",
            solution=the_solution(problem),
            ends=words("blows up" if behaviour.edge is None else "meets a singularity"),
            past=words(" in the past" * claim.backward),
        ),
        words("${T} ∈ {time}$.", T=end, time=interval(claim.time)),
        *(_edge_sentence(edge) for edge in [behaviour.edge] if edge is not None),
        *([words("As ${t} → {T}$:", t=t, T=end)] if behaviour.rates else []),
        *(rate_sentence(rate, typed(rate.name), t, end) for rate in behaviour.rates),
        *_functional_sentences(claim, t, end),
    ]


def _edge_sentence(edge: str) -> Words:
    return words(
        "The state stays bounded, while ${edge} → 0$. "
        "There the right side stops being defined and locally Lipschitz.",
        edge=typed(edge),
    )


def _functional_sentences(claim: EndClaim, t: Words, end: Words) -> list[Words]:
    rate, gauge, text = claim.behaviour.functional, claim.behaviour.gauge, claim.problem.text
    if rate is None or rate.constant is None:
        return []
    phi = formula("Φ_(∞)" if "Φ" in text else "Φ")
    definition = words("${phi} = {formula}$", phi=phi, formula=typed(rate.name))
    if gauge is not None:
        definition = words(
            "{definition}, where ${N} > 0$ solves ${gauge} = 1$",
            **{"definition": definition, "N": name(gauge_name(text)), "gauge": typed(gauge)},
        )
    return [
        words("The proof follows the growth of {definition}.", definition=definition),
        words(
            "Near ${T}$, ${sign}d{phi}/d{t}$ is at least a positive multiple of ${phi}^({p})$.",
            **{"T": end, "t": t, "phi": phi, "p": formula(str(1 + 1 / rate.exponent))},
            sign=formula("−" * claim.backward),
        ),
        rate_sentence(rate, phi, t, end),
    ]


def rate_sentence(rate: Rate, u: Words, t: Words, end: Words) -> Words:
    limit = words("${u} → +∞$" if rate.sign > 0 else "${u} → −∞$", u=u)
    if rate.constant is None:
        return words("{limit}.", limit=limit)
    constant = interval(rate.constant)
    if rate.kind == "bounded":
        if rate.constant.lower == rate.constant.upper == 0:
            return words("${u} → 0$.", u=u)
        return words("${u}$ tends to a limit in ${c}$.", u=u, c=constant)
    size = abs(rate.exponent)
    power = "|{T} − {t}|" + "^({a})" * (size != 1)
    template = ("{u}·" if rate.exponent >= 0 else "{u}/") + power
    ratio = formula(
        template if rate.kind == "power" else "{u}/log(1/|{T} − {t}|)",
        **{"u": u, "T": end, "t": t, "a": formula(str(size))},
    )
    bound = words("every limit point of ${ratio}$ lies in ${c}$", ratio=ratio, c=constant)
    if rate.exponent < 0:
        return words("${u} → 0$, and {bound}.", u=u, bound=bound)
    if rate.sign:
        return words("{limit}, and {bound}.", limit=limit, bound=bound)
    return words("For ${u}$ there is only a bound: {bound}.", u=u, bound=bound)
