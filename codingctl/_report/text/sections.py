"""What a report says, section by section, for every way of showing it."""

import json
from collections.abc import Callable
from functools import partial

from codingctl._base.arguments.durations import duration
from codingctl._base.limits import MAX_SLOWNESS
from codingctl._base.phrases import count, listed, matrix_text
from codingctl._display.formats import number
from codingctl._model.modes import is_unstable
from codingctl._model.names import some_of
from codingctl._report.contents import Contents
from codingctl._report.export import inputs_file
from codingctl._report.figures import MOST_DRAWN, draw_payloads, draw_rates, draw_run
from codingctl._report.measure.own_codes import OwnCode
from codingctl._report.measure.trials import RUNAWAY
from codingctl._report.tables import DIGITS
from codingctl._report.text import link_words, model_summary, shown_tables
from codingctl._report.text.advice import advise
from codingctl._report.text.blocks import (
    Block,
    Download,
    Listing,
    Plot,
    Points,
    Section,
    Table,
    Text,
)
from codingctl._report.text.box import box
from codingctl._simulation.mission.outages import RUNS_PER_LENGTH
from codingctl._simulation.mission.risk import as_probability, upper_bound
from codingctl._simulation.settling import time_constant

_LONGEST_LISTING = 4000  # characters; a large plant's numbers would fill many pages
_WITHOUT_PAYLOAD = ("answer", "link", "model", "inputs")


def recommendation(report: Contents) -> list[Block]:
    cautions = model_summary.cautions(report.problem, report.defaults)
    verdict, advice = ([], []) if report.lacks_payload else (box(report), advise(report))
    if link := report.link:
        verdict, advice = link_words.verdict(link) + verdict, link_words.advice(link) + advice
    points = Points([*verdict, *advice], boxed=len(verdict))
    return [*(Text(caution, urgent=True) for caution in cautions), points]


def _answer(report: Contents) -> list[Block]:
    if report.lacks_payload:
        return recommendation(report)
    risk = " The *risk* is the probability of failing in the mission." * bool(report.conditions)
    caption = (
        f"Every code at {report.rate_text()}. The *excess cost* is the cost "
        f"above the unquantized loop's.{risk} The *fewest bits* are those that meet the target"
        f"{' at this sample period' * bool(report.link)}, and {shown_tables.UNCHECKED} marks a "
        "prediction that was not checked. A dash there means that none were found."
    )
    chosen = report.choice and shown_tables.row_label(report.choice)
    return [
        *recommendation(report),
        Table(shown_tables.summary(report), caption, 3, chosen),
        Text(
            "The first four codes quantize the outputs themselves, and differ in how they share "
            "the bits among consecutive samples. Strategies I to III are Amini and Bitmead's. The "
            "*predictive* code quantizes the error in the controller's prediction, and the "
            "*tracking* code does so with a Kalman filter at the sensor and adaptive ranges. "
            + "The *modulo* code sends only the low bits of its measurements. Its filter adapts to "
            "outages, so it can cost less than the unquantized loop. "
            * bool(report.mission.conditions.losses.rate)
            + "The *lower bound* is the least excess cost of any code on a perfect link. The "
            "report recommends the simplest code that passes its check and meets the target, or "
            "else the cheapest that passes."
        ),
    ]


def _link(report: Contents) -> list[Block]:
    if not (link := report.link):
        return [Text("No `bit_rate` was given, so the report kept your sample period and `bits`.")]
    measured = "that meets the risk in simulation" if report.conditions else "by its prediction"
    figure = Plot(
        partial(draw_payloads, link),
        "The cost per second against the payload. Strategy I sends each output as a plain number, "
        "and its curve is a prediction."
        + " It and the lower bound include the least that the losses cost."
        * bool(report.mission.conditions.losses.rate),
        "The cost per second against the payload in bytes, for Strategy I, the lower bound and "
        "unquantized LQG, with a star at the lowest cost. The table gives the same lower bounds.",
    )
    return [
        Text(
            "A larger payload quantizes more finely, but takes longer to send. That lengthens both "
            "the sample period and the delay, so that even the unquantized loop costs more."
        ),
        *([figure] if link.payload else []),
        Table(
            link_words.table(link),
            f"Costs per second. The *best code* is the cheapest {measured}. A payload is *screened "
            "out* as soon as a lower bound on its cost exceeds the cost of another.",
            4,
            str(link.payload),
        ),
        Text(link_words.NOISE),
    ]


def _signals(report: Contents) -> list[Block]:
    if not report.found.run:
        return [Text("This report has no recommended design whose signals it could show.")]
    length = duration(report.found.outage_shown, report.dt, noun="packet")
    link = "on your link" if report.conditions else "on a perfect link"
    some = any(len(report.signals(kind)) > most for kind, most in MOST_DRAWN.items())
    return [
        Table(
            report.tables()["rms"],
            "The root mean square of each noise-free output and each input, in steady state "
            f"{link}, with the recommended design and with the unquantized loop.",
            3,
        ),
        Plot(
            partial(draw_run, report),
            f"One run through an outage of {length}, with the same noise for both loops."
            + " Only the first few signals are drawn." * some,
            "The outputs and inputs against time, before, during and after a shaded outage, for "
            "the recommended design and for the unquantized loop.",
        ),
    ]


def _model(report: Contents) -> list[Block]:
    problem = report.problem
    unused: list[Block] = [
        Text("These variables of the workspace were passed over:"),
        Listing(some_of(problem.source.unused)),
    ]
    return [
        Text(model_summary.timebase(problem)),
        Text(model_summary.sizes_and_cost(problem) + " " + model_summary.poles(problem)),
        Points(model_summary.term_meanings(problem, report.defaults)),
        *(unused if problem.source.unused else []),
        Text(
            "Q and R describe the noises, as in a Kalman filter. If you meant them as the weights "
            "of `lqr`, call them Qc and Rc. Every cost is for one step. The other settings were:"
        ),
        Points(model_summary.setting_meanings(report.inputs, report.defaults)),
    ]


def _designs(report: Contents) -> list[Block]:
    bits = int(report.settings["bits"])  # these codes cannot use a fraction
    return [
        Text(
            "Strategy I sends every sample with b bits for each output. Strategy II sends every "
            "other sample with twice as many, and in III odd samples give r = 1 bit to even ones. "
            "The *best schedule* is the best allocation of the bits over up to `max_period` "
            "samples. The *predictive code* quantizes the error in the predicted output. Each "
            "has a quantizer whose range is ±ζ, with one saturation bound ζ for each output. The "
            "*floor* is the rate-cost lower bound."
        ),
        _table(
            report,
            "designs",
            f"Each code's saturation bounds at b = {bits}, and its predicted cost a step on a "
            "perfect link.",
        ),
        *([Text(report.found.notes)] if report.found.notes else []),
    ]


def _check(report: Contents) -> list[Block]:
    runs, steps = report.settings["runs"], report.settings["steps"]
    if report.conditions and report.found.trials:
        return _mission_check(report)
    if report.tables()["bit_true_check"].empty:
        return [Text("No code with a fixed range is feasible at this rate, so none was run.")]
    return [
        Text(
            "Those costs come from a linear model that ignores saturation. So each design also ran "
            f"with real code words, {runs:,} times for {count(steps, 'step')}. It fails the check "
            f"if any run diverges, or if it costs more than {RUNAWAY} times the prediction."
        ),
        _table(report, "bit_true_check", "The same designs with real code words."),
        Text(
            "The cost includes saturation. The *escape time* is the mean number of steps to the "
            "first saturation, and the excess before it is the figure that the model predicts. A "
            "schedule that splits a sample may lie a few percent higher."
        ),
        *_unmeasured(report),
    ]


def _mission_check(report: Contents) -> list[Block]:
    runs, found = report.settings["runs"], report.found
    steps = int(min(report.settings["steps"], report.mission.steps))
    reference = as_probability(max(found.reference_hazards, key=upper_bound))
    return [
        Text(
            f"Each design ran with real code words under your conditions, {runs:,} times for up to "
            f"{count(steps, 'step')}, with the same noise and losses as the unquantized loop. That "
            f"loop cost {number(report.reference_cost, 4)} a step, and its probability of failing "
            f"is {shown_tables.probability_text(reference, report.mission.risk)}."
        ),
        Table(
            shown_tables.measurements(report), "The measurements, with their standard errors.", 3
        ),
        Text(
            "The probabilities come from *splitting*, a simulation of rare events that clones the "
            "runs that head for failure. A design passes only if its probability, plus two "
            "standard errors, is within the acceptable risk. A code's ranges are as wide as the "
            "target for the cost allows. The longest outage is the longest that at least "
            f"{RUNS_PER_LENGTH - 1} of {RUNS_PER_LENGTH} runs survived, on an otherwise "
            "perfect link."
        ),
    ]


def _unmeasured(report: Contents) -> list[Block]:
    trials = report.found.trials.values()
    loops = [loop for t in trials if t.escape_bound and (loop := t.code.as_analysis())]
    if not loops:
        return []
    slowest = max(map(time_constant, loops))
    cause = (
        f"The loop, whose slowest time constant is {number(slowest)} steps, is too slow"
        if slowest * report.problem.n_states > MAX_SLOWNESS
        else "The time is too long, or the loop too ill-conditioned,"
    )
    return [
        Text(
            f"An escape time marked ≥ is a lower bound. {cause} for it to be measured. The bound "
            "assumes that the dithered signal is Gaussian: correlation can then only delay an "
            "escape, and in a slow loop it delays it greatly."
        )
    ]


def _tracking(report: Contents) -> list[Block]:
    return [
        Text(
            "The *tracking code* runs a Kalman filter at the sensor, pools the bits of all "
            "outputs, and spends them on what the control needs. It zooms out after a disturbance, "
            "so it has no escape time. Its two ends must stay synchronized: a bit error, "
            "or an unacknowledged packet loss, can make it diverge where Strategy I holds. "
            "The table's predictions are for a perfect link."
        ),
        _table(
            report,
            "tracking",
            "The tracking code's word widths, its excess cost, the floor's, and their ratio.",
        ),
    ]


def _rates(report: Contents) -> list[Block]:
    ranges = (
        "ranges that just cover the mission. They show what quantization adds, and not how a code "
        "copes with losses or bit errors. The star is the recommended design's measured cost"
        if report.conditions
        else "ranges from the paper's rule for `escape_time`"
    )
    return [
        Plot(
            partial(draw_rates, report),
            "Each code's excess cost, as a percentage of the unquantized loop's cost. The curves "
            f"are predictions, for {ranges}.",
            "Excess cost in percent against bits, on a logarithmic scale, with a falling curve for "
            "each code and a line at the target. The table gives the same numbers.",
        ),
        Table(
            shown_tables.rates(report),
            "The predicted excess cost in percent, with a column for each number of bits. A dash "
            "means that the code has no design.",
            3,
        ),
    ]


def _building(report: Contents) -> list[Block]:
    if report.choice is None:
        return [Text("No code is recommended, so there is none to build.")]
    code, files = report.found.trials[report.choice].code, report.code_files()
    if "code.json" not in files:
        return [Text("The recommended code is your own, so the report has no file of it.")]
    profile = code.profile
    others = [f"`{name}`" for name in files if name != "code.json"]
    return [
        Text(
            f"A saved report has `code.json`, with every gain, level and word of "
            f"{profile.label} at full precision, and the discrete model."
            + (f" The other codes that passed are in {listed(others)}." if others else "")
        ),
        *(Download(name, content) for name, content in files.items()),
        Points([f"The control gain K is {matrix_text(report.problem.K)}.", *profile.facts]),
        Text("In the names of that file, each step goes like this."),
        Points(json.loads(files["code.json"])["procedure"], numbered=True),
    ]


def _again(report: Contents) -> list[Block]:
    files = report.parameter_files()
    inputs = files[inputs_file.FILE_NAME].decode()
    has_own = any(isinstance(trial.code, OwnCode) for trial in report.found.trials.values())
    caveat = [Text("An unstable plant magnifies round-off, so runs may differ between machines.")]
    listing: list[Block] = [Text("That file is:"), Listing(inputs)]
    return [
        Text(
            f"codingctl {report.version} made this report, with seed {report.settings['seed']}. A "
            f"saved report has all its inputs in `{inputs_file.FILE_NAME}`, and this makes it "
            "again:"
        ),
        Listing(f"codingctl report {inputs_file.FILE_NAME}"),
        *(Download(name, content) for name, content in files.items()),
        *[Text("A file cannot hold your own `codes`, so give them again in Python.")] * has_own,
        *(listing if len(inputs) <= _LONGEST_LISTING else []),
        *(caveat if is_unstable(report.problem.A) else []),
    ]


def _table(report: Contents, name: str, caption: str) -> Table:
    return Table(report.tables()[name], caption, DIGITS.get(name, 4))


SECTIONS: dict[str, tuple[str, Callable[[Contents], list[Block]]]] = {
    "answer": ("The answer", _answer),
    "link": ("The payload and the sample period", _link),
    "signals": ("The signals", _signals),
    "model": ("What was understood", _model),
    "designs": ("The codes with a fixed range", _designs),
    "check": ("A bit-true check", _check),
    "tracking": ("The tracking code", _tracking),
    "rates": ("Cost against bits", _rates),
    "build": ("Building the code", _building),
    "inputs": ("Making this report again", _again),
}


def section(report: Contents, name: str) -> Section:
    title, compose = SECTIONS[name]
    if report.lacks_payload and name not in _WITHOUT_PAYLOAD:
        return Section(title, [Text("No payload has a code, so there is nothing to show here.")])
    return Section(title, compose(report))


def all_sections(report: Contents) -> dict[str, Section]:
    """Leave out the sections that do not apply."""
    names = _WITHOUT_PAYLOAD if report.lacks_payload else SECTIONS
    return {name: section(report, name) for name in names if report.link or name != "link"}
