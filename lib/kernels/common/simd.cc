#include "dispatch.h"

#include "checks.h"

#include <algorithm>
#include <cstdlib>

namespace gr::learnphy {
namespace {

std::string name_of(int64_t bit)
{
    std::string name = hwy::TargetName(bit);
    std::transform(name.begin(), name.end(), name.begin(), ::tolower);
    return name == "avx3" ? "avx512" : name;
}

// Asking the CPU costs microseconds in a virtual machine, so it is asked once.
const std::vector<int64_t>& usable_bits()
{
    static const std::vector<int64_t> bits = hwy::SupportedAndGeneratedTargets();
    return bits;
}

} // namespace

simd_target::simd_target(const std::string& name) : d_bit(usable_bits().front())
{
    const char* forced = std::getenv("LEARNPHY_SIMD");
    const std::string wanted = name == "auto" && forced && *forced ? forced : name;
    if (wanted == "auto")
        return;
    std::string choices;
    for (const int64_t bit : usable_bits()) {
        d_bit = bit;
        if (name_of(bit) == wanted)
            return;
        choices += ", " + name_of(bit);
    }
    refuse("the SIMD target '", wanted, "' is not available here: choose from auto", choices);
}

std::vector<std::string> simd_target::available()
{
    std::vector<std::string> names;
    for (const int64_t bit : usable_bits())
        names.push_back(name_of(bit));
    return names;
}

std::string simd_target::name() const { return name_of(d_bit); }

} // namespace gr::learnphy
