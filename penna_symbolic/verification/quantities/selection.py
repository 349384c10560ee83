"""The generation time, the load, and the three functions of age of `theory.selection`."""

from typing import Any, ClassVar

import sympy as sp

from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import replaced, substitute
from penna_symbolic.errors import ParameterError
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.symbols import f_s, l_max, symbol, x
from penna_symbolic.theory import selection
from penna_symbolic.verification.notation import fertility
from penna_symbolic.verification.quantities.quantity import Quantity


class _OfTheTopClass(Quantity):
    def _offspring(self, weight: sp.Expr, start: sp.Expr) -> sp.Expr:
        age, subject = sp.Dummy("y", nonnegative=True), self.subject
        term = fertility(age, l_max if subject.by_class else 0) * f_s(age, l_max)
        return subject.time.total(substitute(weight, {x: age}) * term, age, start, sp.oo)


class GenerationTime(_OfTheTopClass):
    name, target, left, own_names = "generation_time", symbol("T_g"), "T_g", "T_g"

    def expanded(self, expr: Any, tree: Node) -> Any:
        derived = selection.generation_time(self._offspring, self.subject.time)
        return replaced(expr, {self.target: derived})


class Load(Quantity):
    name, target, left, own_names = "load", symbol("load"), "load", "load"

    def expanded(self, expr: Any, tree: Node) -> Any:
        return replaced(expr, {self.target: selection.load(self.subject.kernel)})


class ReproductiveValue(_OfTheTopClass):
    name, left = "reproductive_value", "reproductive_value(x)"
    target, own_names = sp.Function(name), "T_g"
    own_functions: ClassVar[tuple[str, ...]] = (name, "v")

    def expanded(self, expr: Any, tree: Node) -> Any:
        if self.subject.time.continuous:
            raise ParameterError(f"{self.name} is defined in discrete time only.")
        derived = getattr(selection, self.name)(self._offspring)
        meanings = {c: substitute(derived, {x: c.args[0]}) for c in expr.atoms(self.target)}
        if GenerationTime.target not in self.subject.model.free_parameters:
            meanings[GenerationTime.target] = selection.generation_time(self._offspring)
        return replaced(expr, meanings)

    def ranges(self, region: Region, written: sp.Tuple, both: sp.Tuple) -> list[Region]:
        return super().ranges(region.where(l_max - x, {1}), written, both)

    def ranges_in_words(self, named: set[sp.Symbol]) -> list[str]:
        return ["`x < l_max`"]


class ForceOnSurvival(ReproductiveValue):
    name, left = "force_on_survival", "force_on_survival(x)"
    target, own_functions = sp.Function(name), (name,)


class ForceOnBirth(ReproductiveValue):
    name, left = "force_on_birth", "force_on_birth(x)"
    target, own_functions = sp.Function(name), (name,)


KINDS = (GenerationTime, Load, ReproductiveValue, ForceOnSurvival, ForceOnBirth)
