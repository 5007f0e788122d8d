"""Check that the tests catch faults: python -m tools.mutation [--seed 1] [--faults 150] [PATH...]

It makes a seeded random sample of one-line faults in `simrm/` and `policies/`, with cosmic-ray's
operators, one at a time in a scratch copy. Each meets the tests that cover its line, cheapest
first, until one fails or hangs; that test must then pass without the fault. It prints the survivors
as diffs, and the share caught. Run it in the root of a clone, on Linux, with SIMRM_DATA set if
there is public data.

    --faults 20 simrm/engine      only in these files
    --since COMMIT                only in lines that changed since then
    --tests tests/engine          only with these tests; --quick leaves out the slow ones
    --faults 0                    only bring the coverage map up to date
    --retry --seconds 120         try the survivors again, with new tests or with more time

The first run builds a coverage map, which takes somewhat longer than the tests. The map and the
verdicts are kept in `.mutation/`, so a run that is stopped resumes. Later runs map only the test
files that changed, and follow source lines that moved; delete the folder after a large change.
Run the tests once after changing a kernel, or each fault will spend its time compiling it.

A fault that outlasts `--seconds` of tests counts as a survivor, and so does one that changes
nothing: read the diffs. A fault in a kernel first meets its cheapest tests with the compiler off,
where an index out of bounds is an error that compiled code might not show.
"""
