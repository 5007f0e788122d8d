"""What a policy's author reads: the protocol, the state, options and the registry."""

from simrm.inventory.controls.control import covers
from simrm.policy.evaluation import evaluate
from simrm.policy.named_values import NamedValuesPolicy
from simrm.policy.options import (
    BetaOption,
    ByName,
    ByTwoNames,
    Listed,
    NestingOption,
    SetOption,
    TailOption,
    TiesOption,
)
from simrm.policy.protocol import Situation
from simrm.scenario.fields import Amount, AnyCase, Count, Number, Positive, Share, Units
from simrm.support.arrays import Flags, Floats, Ints

__all__ = [
    "Amount",
    "AnyCase",
    "BetaOption",
    "ByName",
    "ByTwoNames",
    "Count",
    "Flags",
    "Floats",
    "Ints",
    "Listed",
    "NamedValuesPolicy",
    "NestingOption",
    "Number",
    "Positive",
    "SetOption",
    "Share",
    "Situation",
    "TailOption",
    "TiesOption",
    "Units",
    "covers",
    "evaluate",
]
