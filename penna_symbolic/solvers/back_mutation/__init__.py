"""The steady state with back mutation, by the elimination of `theory.back_mutation`."""
