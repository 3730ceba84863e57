#include <gnuradio/learnphy/channel.h>
#include <gnuradio/learnphy/constellation.h>
#include <gnuradio/learnphy/random.h>

#include "../common/checks.h"
#include "../common/complex_math.h"
#include "real_channels.h"

#include <algorithm>

namespace gr::learnphy {

void flat_channel::apply(uint64_t first, span<const complex> sent, span<complex> received,
                         span<complex> gains) const
{
    check_noise_var(noise_var);
    check_size("received", received.size(), sent.size());
    check_optional_size("gains", gains.size(), sent.size());
    if (kind != disturbance::gaussian) {
        if (coherence != 0)
            refuse("only the Gaussian channel has known fading");
        std::fill(gains.begin(), gains.end(), 1.0f);
        return apply_real_channel(*this, 2 * first,
                                  {reinterpret_cast<const float*>(sent.data()), 2 * sent.size()},
                                  reinterpret_cast<float*>(received.data()));
    }
    const simd_target target;
    const uint64_t noise_seed = random_word(seed, 0), gain_seed = random_word(seed, 1);

    constexpr std::size_t chunk = 1024;
    complex noise[chunk], block_gains[chunk], symbol_gains[chunk];
    for (std::size_t done = 0; done < sent.size(); done += chunk) {
        const std::size_t count = std::min(chunk, sent.size() - done);
        const uint64_t position = first + done;
        complex_gaussian(noise_seed, position, noise_var, {noise, count}, target);
        if (coherence == 0) {
            for (std::size_t i = 0; i < count; ++i)
                received[done + i] = sent[done + i] + noise[i];
            continue;
        }
        const uint64_t block = position / coherence;
        const std::size_t blocks = (position + count - 1) / coherence - block + 1;
        complex_gaussian(gain_seed, block, 1, {block_gains, blocks}, target);
        const complex* gain = block_gains;
        if (coherence > 1) {
            for (std::size_t i = 0; i < count; ++i)
                symbol_gains[i] = block_gains[(position + i) / coherence - block];
            gain = symbol_gains;
        }
        for (std::size_t i = 0; i < count; ++i)
            received[done + i] = times(gain[i], sent[done + i]) + noise[i];
        if (!gains.empty())
            std::copy_n(gain, count, &gains[done]);
    }
    if (coherence == 0)
        std::fill(gains.begin(), gains.end(), 1.0f);
}

} // namespace gr::learnphy
