"""What a report says, section by section, for every way of showing it."""

from collections.abc import Callable

from codingctl._base.limits import MAX_SLOWNESS
from codingctl._base.phrases import count, listed, matrix_text
from codingctl._display.formats import number
from codingctl._model.names import some_of
from codingctl._report.contents import Contents
from codingctl._report.export import inputs_file
from codingctl._report.measure.choice import WORTH_HAVING
from codingctl._report.measure.trials import RUNAWAY
from codingctl._report.tables import DIGITS, rate_table
from codingctl._report.text import model_summary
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
from codingctl._simulation.settling import time_constant

_LONGEST_LISTING = 4000  # characters; a large plant's numbers would fill many pages


def recommendation(report: Contents) -> list[Block]:
    found = report.found
    cautions = model_summary.cautions(report.problem, report.defaults)
    results = found.trials, report.choice, found.fewest, found.floor, found.reasons
    points = advise(report.problem, report.settings, *results)
    return [*(Text(caution, urgent=True) for caution in cautions), Points(points)]


def _answer(report: Contents) -> list[Block]:
    bits, percent = report.settings["bits"], number(report.settings["percent"], "short")
    return [
        *recommendation(report),
        _table(
            report,
            "summary",
            f"Every code at b = {count(bits, 'bit')}, and the fewest bits that bring it within "
            f"{percent}% of unquantized LQG, or a dash if none do. ∞ marks a code with no design, "
            "or whose runs diverged.",
        ),
        Text(
            "The first four are *schedules*, which share the bits among the samples and need no "
            "model at the sensor. Strategies I to III, and *the paper's rule* for a bound, are "
            "Amini and Bitmead's. The report takes the cheapest schedule in its check, or a "
            f"shorter one within {WORTH_HAVING:g}% of that. It recommends the first of that "
            "schedule, the predictive code and the tracking code that passes and comes within "
            f"{percent}%, or else the cheapest of them that passes."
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
        Points(model_summary.setting_meanings(report.settings, report.defaults)),
    ]


def _designs(report: Contents) -> list[Block]:
    bits = report.settings["bits"]
    return [
        Text(
            "Strategy I sends every sample with b bits for each output. Strategy II sends every "
            "other sample with twice as many, and in III odd samples give r = 1 bit to even ones. "
            "The *best schedule* is the cheapest way to share bits over up to `max_period` "
            "samples. The *predictive code* quantizes the error in the predicted output. Each "
            "has a quantizer whose range is ±ζ, with one bound ζ for each output. No code can cost "
            "less than the *floor*."
        ),
        _table(report, "designs", f"Each code's bound and its cost a step, at b = {bits}."),
        *([Text(report.found.notes)] if report.found.notes else []),
    ]


def _check(report: Contents) -> list[Block]:
    runs, steps = report.settings["runs"], report.settings["steps"]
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
            "The check is on a perfect channel."
        ),
        _table(
            report,
            "tracking",
            "The tracking code's word widths, its excess cost, the floor's, and their ratio.",
        ),
    ]


def _rates(report: Contents) -> list[Block]:
    return [
        Plot(
            rate_table(report.found),
            "Each code's excess cost. A code has no mark where it has no design.",
            "Excess cost against bits on a logarithmic scale, with a falling curve for each code. "
            "The tables give the same numbers.",
        ),
        _table(report, "cost_against_bits", "The excess cost a step of each code, at each rate."),
        Text("The bits are for each output, and every bound here comes from the paper's rule."),
    ]


def _building(report: Contents) -> list[Block]:
    if report.choice is None:
        return [Text("No code is recommended, so there is none to build.")]
    code, files = report.found.trials[report.choice].code, report.code_files()
    profile = code.profile
    others = [f"`{name}`" for name in files if name != "code.json"]
    return [
        Text(
            f"A saved report has `code.json`, with every gain, level and word of "
            f"{profile.label} at full precision, and the discrete model."
            + (f" The answer's other codes are in {listed(others)}." if others else "")
        ),
        *(Download(name, content) for name, content in files.items()),
        Points([f"The control gain K is {matrix_text(report.problem.K)}.", *profile.facts]),
        Text("In the names of that file, each step goes like this."),
        Points(code.to_dict()["procedure"], numbered=True),
    ]


def _again(report: Contents) -> list[Block]:
    inputs = report.parameter_file()
    caveat = [Text("An unstable plant magnifies round-off, so runs may differ between machines.")]
    listing: list[Block] = [Text("That file is:"), Listing(inputs)]
    return [
        Text(
            f"codingctl {report.version} made this report, with seed {report.settings['seed']}. A "
            f"saved report has all its inputs in `{inputs_file.FILE_NAME}`, and this makes it "
            "again:"
        ),
        Listing(f"codingctl report {inputs_file.FILE_NAME}"),
        Download(inputs_file.FILE_NAME, inputs.encode()),
        *(listing if len(inputs) <= _LONGEST_LISTING else []),
        *(caveat if model_summary.is_unstable(report.problem) else []),
    ]


def _table(report: Contents, name: str, caption: str) -> Table:
    return Table(report.tables()[name], caption, DIGITS.get(name, 4))


SECTIONS: dict[str, tuple[str, Callable[[Contents], list[Block]]]] = {
    "answer": ("The answer", _answer),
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
    return Section(title, compose(report))
