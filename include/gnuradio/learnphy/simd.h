#pragma once

#include <gnuradio/learnphy/api.h>

#include <cstdint>
#include <string>
#include <vector>

namespace gr::learnphy {

//! The instruction set that a kernel object runs on.
class LEARNPHY_API simd_target
{
public:
    /*!
     * \param name one of available(), or "auto": the environment's LEARNPHY_SIMD if that is set,
     *        and otherwise the best that this CPU has.
     */
    explicit simd_target(const std::string& name = "auto");

    //! The targets that this build and this CPU both have, best first.
    static std::vector<std::string> available();

    //! The name of this target, as available() gives it.
    std::string name() const;
    //! This target's bit in Highway's masks, such as HWY_AVX2.
    int64_t highway_bit() const { return d_bit; }

private:
    int64_t d_bit;
};

} // namespace gr::learnphy
