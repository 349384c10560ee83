"""The argument of Coe and Mao, for any χ and L. Numbers in brackets are their equations.

Read `balance`, `ratio` and `conditions` in that order. With no argument, each function gives the
case of one disease in discrete time. `kernel` and `time` hold the generalisations.
"""
