"""The figures and tables of each paper, made again from the shipped models."""

from . import aic, gam, gmi, rsc_urc, turboae

PAPERS = {
    "rsc-urc": rsc_urc.PAPER,
    "gmi": gmi.PAPER,
    "gam": gam.PAPER,
    "turboae": turboae.PAPER,
    "aic": aic.PAPER,
}
