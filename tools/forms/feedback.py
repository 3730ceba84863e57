"""The codes with feedback, and the parts of the Accumulative Iterative Code."""

import shared
from form import Form, field, message, stream, within

FOLDER = "Parts: Feedback Codes"
_MODULATION = shared.modulation("qpsk")
_LINK = [shared.code("aic", ["aic", "aic:k=54,levels=8,coder=arithmetic", "harq"]), _MODULATION]
_SNR, _SNR_CHECK = field("snr_db", "Es/N0 (dB)", "real", 0.0), within("snr_db", -100, 100)
_LINK_NOTES = [
    """
    The feedback and the verdicts must never be lost. For a link that can lose bursts, use
    `learnphy tx` and `learnphy rx`.
    """,
    shared.spec_note("code", "modulation"),
]
_QUANTISER = [_MODULATION, _SNR, *(shared.key_field("aic", x) for x in ("levels", "erasure"))]
_QUANTISER_CHECKS = ["modulation(mod)", _SNR_CHECK, within("levels", 1, 8)]
_QUANTISER_ARGUMENTS = "${mod}, ${snr_db}, ${levels}, ${erasure}"


def _source_coder(name: str, summary: str, ports: str) -> Form:
    return Form(
        f"learnphy_source_{name}",
        f"AIC Source {name.title()}",
        FOLDER,
        fields=[*_QUANTISER, shared.key_field("aic", "coder")],
        inputs=[message("in"), message("levels")],
        outputs=[message("out")],
        checks=_QUANTISER_CHECKS,
        make=f"learnphy.source_{name}({_QUANTISER_ARGUMENTS}, '${{coder}}')",
        about=[
            summary,
            """
            It is a part of the Accumulative Iterative Code (AIC). Give it the same settings as the
            LLR Quantiser. Each PDU at the port in is paired with the next PDU at the port levels.
            """,
            shared.spec_note("modulation"),
            ports,
        ],
    )


FORMS = [
    Form(
        "learnphy_feedback_sender",
        "AIC or HARQ Sender",
        FOLDER,
        fields=_LINK,
        inputs=[message("in"), message("feedback")],
        outputs=[message("out"), message("verdict")],
        checks=["feedback_link(code, mod)"],
        make="learnphy.feedback_sender(${code}, ${mod})",
        about=[
            """
            Sends one message at a time, in as many rounds as it needs, with the Accumulative
            Iterative Code (AIC) or with hybrid ARQ (HARQ).
            """,
            *_LINK_NOTES,
            """
            Ports:
            in: PDUs of k bits. Up to 1024 are queued.
            feedback: the receiver's feedback.
            out: a PDU of symbols for each round.
            verdict: for the receiver. True is an ACK, and False is a NACK.
            """,
        ],
    ),
    Form(
        "learnphy_feedback_receiver",
        "AIC or HARQ Receiver",
        FOLDER,
        fields=[*_LINK, _SNR],
        inputs=[message("in"), message("verdict"), message("noise_var", optional=True)],
        outputs=[
            message("out", optional=True),
            message("feedback"),
            message("stats", optional=True),
        ],
        checks=["feedback_link(code, mod)", _SNR_CHECK],
        make="learnphy.feedback_receiver(${code}, ${mod}, ${snr_db})",
        callbacks=["set_snr_db(${snr_db})"],
        about=[
            """
            Sends feedback to an AIC or HARQ Sender after each round, and decodes the message after
            an ACK.

            The quantiser is designed for Es/N0, which also sets the noise variance of any PDU that
            has no noise_var in its metadata.
            """,
            *_LINK_NOTES,
            f"""
            Ports:
            in: a PDU of symbols for each round.
            verdict: the sender's ACK or NACK.
            {shared.NOISE_PORT}
            out: PDUs of k bits.
            feedback: for the sender.
            stats: optional. A dictionary for each message, with rounds, symbols, delivered_bits,
            feedback_bits and snr_db. A Link Monitor takes it.
            """,
        ],
    ),
    Form(
        "learnphy_llr_quantiser",
        "LLR Quantiser",
        FOLDER,
        fields=_QUANTISER,
        inputs=[stream("llrs", "float")],
        outputs=[stream("levels", "byte")],
        checks=_QUANTISER_CHECKS,
        make=f"learnphy.llr_quantiser({_QUANTISER_ARGUMENTS})",
        about=[
            """
            Quantises LLRs, with the thresholds that maximise the mutual information for this
            modulation and SNR.
            """,
            shared.spec_note("modulation"),
            """
            Ports:
            llrs: true LLRs.
            levels: signed bytes. 0 is an erasure, and any other value is a level with the sign of
            the LLR.
            """,
        ],
    ),
    _source_coder(
        "encoder",
        "Compresses the positions at which the quantised LLRs have the wrong sign.",
        """
        Ports:
        in: PDUs of the bits that were sent.
        levels: PDUs of their quantised LLRs.
        out: PDUs of compressed bits.
        """,
    ),
    _source_coder(
        "decoder",
        "Recovers the bits that were sent, from quantised LLRs and their compressed errors.",
        """
        Ports:
        in: PDUs of compressed bits.
        levels: PDUs of quantised LLRs.
        out: PDUs of the bits that were sent.
        """,
    ),
]
