#include "arrays.h"

#include <gnuradio/learnphy/aic.h>

using namespace gr::learnphy;

namespace {

span<const uint8_t> bytes_view(const std::string& bytes)
{
    return {reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()};
}

//! Many pairs in step, so that a simulation can map and demap a round of all of them at once.
class aic_batch
{
public:
    aic_batch(const aic_config& config, const aic_model& model, unsigned bits_per_symbol)
        : d_prototype{aic_sender(config), aic_receiver(config, model)}, d_k(config.k),
          d_width(bits_per_symbol)
    {
        // One message beforehand tells the sender the model, so that every copy shares its tables.
        std::vector<uint8_t> message(d_k);
        d_prototype.sender.start(message);
        d_prototype.sender.advance(
            d_prototype.receiver.receive(std::vector<float>(d_prototype.sender.round().size())));
        d_prototype.receiver.finish(message);
    }

    void start(const input<uint8_t>& messages)
    {
        const std::size_t count = messages.size() / d_k;
        d_pairs.resize(count, d_prototype);
        d_decoded.assign(count * d_k, 0);
        d_counts.assign(4 * count, 0);
        d_active.clear();
        for (std::size_t i = 0; i < count; ++i) {
            d_pairs[i].sender.start({messages.data() + i * d_k, d_k});
            d_active.push_back(i);
        }
    }

    //! The bits of every waiting pair, each padded to whole symbols, and each one's symbols.
    py::tuple round() const
    {
        std::vector<uint8_t> bits;
        std::vector<int64_t> symbols;
        for (const std::size_t i : d_active) {
            const auto& own = d_pairs[i].sender.round();
            symbols.push_back((own.size() + d_width - 1) / d_width);
            bits.insert(bits.end(), own.begin(), own.end());
            for (std::size_t pad = own.size(); pad % d_width; ++pad)
                bits.push_back((i >> pad % d_width) & 1);
        }
        return py::make_tuple(copy_of(bits), copy_of(symbols));
    }

    void receive(span<const float> llrs)
    {
        std::vector<std::size_t> waiting;
        std::size_t first = 0;
        for (const std::size_t i : d_active) {
            auto& [sender, receiver] = d_pairs[i];
            const std::size_t size = sender.round().size();
            if (first + size > llrs.size())
                throw std::invalid_argument("there are too few LLRs for this round");
            const auto& feedback = receiver.receive(llrs.subspan(first, size));
            first += (size + d_width - 1) / d_width * d_width;
            int64_t* counts = &d_counts[4 * i];
            counts[0] += 1, counts[1] += size, counts[2] += feedback.size();
            if (!sender.advance(feedback))
                throw std::logic_error("the sender refused its own receiver's feedback");
            if (sender.status() == aic_sender::state::waiting) {
                waiting.push_back(i);
                continue;
            }
            counts[3] = sender.status() == aic_sender::state::delivered;
            receiver.finish({&d_decoded[i * d_k], d_k});
        }
        d_active = std::move(waiting);
    }

    //! The messages, and for each its rounds, bits, bytes of feedback, and whether it arrived.
    py::tuple results() const { return py::make_tuple(copy_of(d_decoded), copy_of(d_counts)); }

private:
    struct pair {
        aic_sender sender;
        aic_receiver receiver;
    };
    pair d_prototype;
    const std::size_t d_k, d_width;
    std::vector<pair> d_pairs;
    std::vector<std::size_t> d_active;
    std::vector<uint8_t> d_decoded;
    std::vector<int64_t> d_counts;
};

} // namespace

void bind_feedback(py::module& module)
{
    using bytes = std::vector<uint8_t>;
    py::enum_<source_coding>(module, "source_coding")
        .value("huffman", source_coding::huffman)
        .value("arithmetic", source_coding::arithmetic);
    module.def("quantise", [](const input<float>& llrs, const std::vector<float>& thresholds) {
        output<int8_t> levels(llrs.size());
        quantise(view(llrs), thresholds, levels.span);
        return levels.array;
    });
    py::class_<source_coder>(module, "source_coder")
        .def(py::init<bytes, source_coding>())
        .def("encode",
             [](const source_coder& self, const input<int8_t>& levels, const input<uint8_t>& sent,
                unsigned multiple) {
                 bytes compressed;
                 without_gil([&, a = view(levels), b = view(sent)] {
                     self.encode(a, b, multiple, compressed);
                 });
                 return copy_of(compressed);
             })
        .def("decode", [](const source_coder& self, const input<int8_t>& levels,
                          const input<uint8_t>& compressed) {
            bytes sent;
            without_gil([&, a = view(levels), b = view(compressed)] { self.decode(a, b, sent); });
            return copy_of(sent);
        });

    py::class_<aic_config>(module, "aic_config")
        .def(py::init<std::size_t, source_coding, unsigned, unsigned>());
    py::class_<aic_model>(module, "aic_model").def(py::init<std::vector<float>, bytes, bytes>());
    py::class_<aic_sender>(module, "aic_sender")
        .def(py::init<aic_config>())
        .def("start", [](aic_sender& self, const input<uint8_t>& bits) { self.start(view(bits)); })
        .def("advance",
             [](aic_sender& self, const std::string& feedback) {
                 return self.advance(bytes_view(feedback));
             })
        .def("round", [](const aic_sender& self) { return copy_of(self.round()); })
        .def("is_waiting",
             [](const aic_sender& self) { return self.status() == aic_sender::state::waiting; })
        .def("is_delivered",
             [](const aic_sender& self) { return self.status() == aic_sender::state::delivered; });
    py::class_<aic_receiver>(module, "aic_receiver")
        .def(py::init<aic_config, aic_model>())
        .def("set_model", &aic_receiver::set_model)
        .def("receive",
             [](aic_receiver& self, const input<float>& llrs) {
                 const bytes& feedback = self.receive(view(llrs));
                 return py::bytes(reinterpret_cast<const char*>(feedback.data()), feedback.size());
             })
        .def("finish", [](aic_receiver& self, std::size_t k) {
            output<uint8_t> message(k);
            self.finish(message.span);
            return message.array;
        });
    py::class_<aic_batch>(module, "aic_batch")
        .def(py::init<aic_config, aic_model, unsigned>())
        .def("start", &aic_batch::start)
        .def("round", &aic_batch::round)
        .def("hear",
             [](aic_batch& self, const input<float>& llrs) {
                 without_gil([&, in = view(llrs)] { self.receive(in); });
             })
        .def("results", &aic_batch::results);
}
