#!/usr/bin/env bash
# The kernel tests under AddressSanitizer and UBSan.
#
#   sanitizers.sh         on x86, only AVX2 and AVX-512; UBSan gives only the place
#   sanitizers.sh --full  every target, with UBSan's messages, which takes minutes longer
set -euo pipefail
source "$(dirname "$0")/common.sh"

need g++ cmake ninja-build libhwy-dev doctest-dev python3
# Nearly all the time goes on compiling, and optimising would take minutes more than it saves.
flags="-O0 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"
case ${1:-} in
--full)
    test_kernels sanitizers-full -DCMAKE_CXX_FLAGS="$flags"
    ;;
"")
    # The targets share their source and differ in their number of lanes. The narrow ones take
    # minutes to run unoptimised, and Highway leaves out those below the compiler's baseline.
    if grep -qw avx2 /proc/cpuinfo; then
        flags+=" -march=haswell -maes"
    fi
    # Undefined behaviour becomes an illegal instruction, for which ASan prints the stack.
    export ASAN_OPTIONS=handle_sigill=1:handle_sigtrap=1${ASAN_OPTIONS:+:$ASAN_OPTIONS}
    test_kernels sanitizers -DCMAKE_CXX_FLAGS="$flags -fsanitize-undefined-trap-on-error"
    ;;
*)
    echo "usage: $0 [--full]" >&2
    exit 2
    ;;
esac
