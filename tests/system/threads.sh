#!/usr/bin/env bash
# The tests of the blocks, on a library built with ThreadSanitizer.
set -euo pipefail
source "$(dirname "$0")/common.sh"

"$root/run" test --version
python=$root/.venv/bin/python
cmake -S "$root" -B "$root/build/threads" -G Ninja --log-level=WARNING -DPython_EXECUTABLE="$python" \
    -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="-O1 -g1 -fsanitize=thread"
cmake --build "$root/build/threads" --parallel "$(nproc)"

# GNU Radio and Python are not built with it, so it sees only part of how they synchronise.
export TSAN_OPTIONS="ignore_noninstrumented_modules=1 detect_deadlocks=0 exitcode=66 ${TSAN_OPTIONS:-}"
cd "$root/tests"
(($#)) || set -- blocks/test_{blocks,burst_blocks,feedback_blocks,restarts}.py \
    codes/test_rsc_urc.py::test_threads_may_share_a_code -k 'not torch and not neural and not thousand'
PYTHONPATH=$root/build/threads/python setarch --addr-no-randomize \
    env LD_PRELOAD="$(c++ -print-file-name=libtsan.so)" "$python" -m pytest -q --capture=sys "$@"
