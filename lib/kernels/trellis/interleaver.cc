// Every step here decides what is sent on the air, so none of it may change.
#include <gnuradio/learnphy/interleaver.h>
#include <gnuradio/learnphy/random.h>

#include "../common/checks.h"

#include <algorithm>
#include <cstdlib>

namespace gr::learnphy {
namespace {

//! Greedy S-random construction: reorders a random permutation, from the front, until it meets the
//! spread.
class s_random_search
{
public:
    s_random_search(std::vector<uint32_t>& order, int spread)
        : d_order(order), d_size(order.size()), d_spread(spread), d_blocked(order.size())
    {
    }

    bool run()
    {
        for (int position = 0; position < d_size; ++position) {
            if (!place_first_valid(position) && !swap_with_earlier(position))
                return false;
            block_around(d_order[position], 1);
            if (position >= d_spread)
                block_around(d_order[position - d_spread], -1);
        }
        return true;
    }

private:
    bool place_first_valid(int position)
    {
        for (int other = position; other < d_size; ++other)
            if (!d_blocked[d_order[other]]) {
                std::swap(d_order[position], d_order[other]);
                return true;
            }
        return false;
    }

    //! Near the end no value left may fit; one placed long ago can then make room.
    bool swap_with_earlier(int position)
    {
        for (int earlier = 0; earlier < position - d_spread; ++earlier)
            if (!d_blocked[d_order[earlier]] && meets_spread(earlier, d_order[position])) {
                std::swap(d_order[position], d_order[earlier]);
                return true;
            }
        return false;
    }

    bool meets_spread(int position, int value) const
    {
        for (int neighbour = std::max(0, position - d_spread); neighbour <= position + d_spread;
             ++neighbour)
            if (neighbour != position && std::abs(int(d_order[neighbour]) - value) <= d_spread)
                return false;
        return true;
    }

    void block_around(int value, int change)
    {
        int8_t* counts = d_blocked.data();
        const int end = std::min(d_size, value + d_spread + 1);
        for (int neighbour = std::max(0, value - d_spread); neighbour < end; ++neighbour)
            counts[neighbour] += change;
    }

    std::vector<uint32_t>& d_order;
    const int d_size, d_spread;
    std::vector<int8_t> d_blocked; // how many of the last `spread` values are too near this one
};

} // namespace

s_random_interleaver make_s_random(std::size_t size, uint64_t seed)
{
    in_range("the interleaver's size", size, 1, 1 << 17);
    unsigned spread = 0;
    while (2 * (spread + 1) * (spread + 1) <= size)
        ++spread;
    for (;; --spread) {
        auto order = random_permutation(size, seed);
        if (spread == 0 || s_random_search(order, spread).run())
            return {std::move(order), spread};
    }
}

} // namespace gr::learnphy
