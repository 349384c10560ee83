"""From a model to its formulas, by the argument of Coe and Mao."""
