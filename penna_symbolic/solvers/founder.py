"""The founder of a population: the sites of its diseases before the last."""

from collections.abc import Iterable
from typing import Any

from penna_symbolic.errors import ParameterError
from penna_symbolic.model.parameters import read_number


def read_founder(sites: Any, diseases: int, l_max: int) -> tuple[int, ...]:
    """T - 1 different sites below l_max, in order. Text such as "0,1,2" will do."""
    if isinstance(sites, str):
        sites = sites.replace(",", " ").split()
    elif not isinstance(sites, Iterable):
        sites = [sites]
    found = [read_number("A founder's site", site) for site in sites]
    if len(found) != diseases - 1:
        raise ParameterError(
            f"With T = {diseases} a founder has {diseases - 1} site(s), not {len(found)}. "
            "Its last disease is at l_max and is not listed."
        )
    for site in found:
        if not site.is_Integer or not 0 <= site < l_max:
            raise ParameterError(
                f"The founder's site {site} is out of range. With l_max = {l_max}, sites are "
                f"whole numbers from 0 to {l_max - 1}."
            )
        if found.count(site) > 1:
            raise ParameterError(
                f"The founder's site {site} is repeated. A site holds one disease."
            )
    return tuple(sorted(map(int, found)))
