#include "capture/file/decompress.h"

#define ZLIB_CONST
#include <lz4frame.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <array>

namespace mqttscope {
namespace {

using namespace std::string_view_literals;
using Output = std::span<std::uint8_t>;

/// The loop that all formats share. Each handles streams that were joined with `cat`.
class Decompressor : public ByteSource {
 public:
  Decompressor(InputBuffer input, std::string_view name) : input_(std::move(input)), name_(name) {}
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;

  ReadResult read(Output into) final {
    while (!damaged_) {
      const Step step = run(input_.available(), into);
      input_.consume(step.consumed);
      damaged_ = step.damaged;
      if (step.consumed > 0 || step.produced > 0) inside_stream_ = !step.stream_ended;
      if (step.produced > 0) return {ReadStatus::ready, step.produced};
      if (step.consumed > 0 || damaged_) continue;
      const ReadStatus status = input_.fill(input_.available().size() + 1);
      if (status != ReadStatus::ready) return {status};
    }
    throw CaptureError("the " + std::string(name_) + " data is damaged");
  }

  bool cut_short() const final { return inside_stream_; }

 protected:
  struct Step {
    std::size_t consumed = 0;
    std::size_t produced = 0;
    bool stream_ended = false;
    bool damaged = false;
  };
  virtual Step run(Bytes from, Output into) = 0;

  /// Tapes and block devices pad the end of a stream with zeros.
  bool at_padding(Bytes from) const { return !inside_stream_ && !from.empty() && from[0] == 0; }
  static constexpr Step skip_padding{.consumed = 1, .produced = 0, .stream_ended = true, .damaged = false};

 private:
  InputBuffer input_;
  std::string_view name_;
  bool inside_stream_ = false;
  bool damaged_ = false;
};

class Gzip final : public Decompressor {
 public:
  explicit Gzip(InputBuffer input) : Decompressor(std::move(input), "gzip") {
    constexpr int gzip_header = 16;
    if (inflateInit2(&stream_, MAX_WBITS + gzip_header) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&stream_); }

 private:
  Step run(Bytes from, Output into) override {
    if (at_padding(from)) return skip_padding;
    stream_.next_in = from.data();
    stream_.avail_in = static_cast<uInt>(from.size());
    stream_.next_out = into.data();
    stream_.avail_out = static_cast<uInt>(into.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    const Step step{from.size() - stream_.avail_in, into.size() - stream_.avail_out, status == Z_STREAM_END,
                    status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR};
    if (step.stream_ended) inflateReset(&stream_);
    return step;
  }

  z_stream stream_{};
};

class Zstd final : public Decompressor {
 public:
  explicit Zstd(InputBuffer input) : Decompressor(std::move(input), "zstd"), context_(ZSTD_createDCtx()) {
    if (context_ == nullptr) throw std::bad_alloc();
  }
  ~Zstd() override { ZSTD_freeDCtx(context_); }

 private:
  Step run(Bytes from, Output into) override {
    ZSTD_inBuffer in{from.data(), from.size(), 0};
    ZSTD_outBuffer out{into.data(), into.size(), 0};
    const std::size_t status = ZSTD_decompressStream(context_, &out, &in);
    if (ZSTD_getErrorCode(status) == ZSTD_error_memory_allocation) throw std::bad_alloc();
    // The library takes a run of calls with no input for a fault, but a quiet pipe causes just that.
    return {in.pos, out.pos, status == 0, ZSTD_isError(status) != 0 && !from.empty()};
  }

  ZSTD_DCtx* context_;
};

class Lz4 final : public Decompressor {
 public:
  explicit Lz4(InputBuffer input) : Decompressor(std::move(input), "lz4") {
    if (LZ4F_isError(LZ4F_createDecompressionContext(&context_, LZ4F_VERSION)) != 0) throw std::bad_alloc();
  }
  ~Lz4() override { LZ4F_freeDecompressionContext(context_); }

 private:
  Step run(Bytes from, Output into) override {
    std::size_t consumed = from.size();
    std::size_t produced = into.size();
    const std::size_t status = LZ4F_decompress(context_, into.data(), &produced, from.data(), &consumed, nullptr);
    // The shared library tells its errors apart only by name.
    if (LZ4F_isError(status) != 0 && LZ4F_getErrorName(status) == "ERROR_allocation_failed"sv) throw std::bad_alloc();
    return {consumed, produced, status == 0, LZ4F_isError(status) != 0};
  }

  LZ4F_dctx* context_ = nullptr;
};

class Xz final : public Decompressor {
 public:
  explicit Xz(InputBuffer input) : Decompressor(std::move(input), "xz") { start_stream(); }
  ~Xz() override { lzma_end(&stream_); }

 private:
  void start_stream() {
    constexpr std::uint64_t memory_limit = 512 * mib;
    if (lzma_stream_decoder(&stream_, memory_limit, 0) != LZMA_OK) throw std::bad_alloc();
  }

  Step run(Bytes from, Output into) override {
    if (at_padding(from)) return skip_padding;
    stream_.next_in = from.data();
    stream_.avail_in = from.size();
    stream_.next_out = into.data();
    stream_.avail_out = into.size();
    const lzma_ret status = lzma_code(&stream_, LZMA_RUN);
    if (status == LZMA_MEM_ERROR) throw std::bad_alloc();
    const Step step{from.size() - stream_.avail_in, into.size() - stream_.avail_out, status == LZMA_STREAM_END,
                    status != LZMA_OK && status != LZMA_STREAM_END && status != LZMA_BUF_ERROR};
    if (step.stream_ended) start_stream();
    return step;
  }

  lzma_stream stream_{};
};

struct Format {
  std::string_view magic;
  std::unique_ptr<ByteSource> (*open)(InputBuffer);
};

template <typename Kind>
std::unique_ptr<ByteSource> open_as(InputBuffer input) {
  return std::make_unique<Kind>(std::move(input));
}

constexpr std::array formats{
    Format{"\x1f\x8b"sv, open_as<Gzip>},         Format{"\x28\xb5\x2f\xfd"sv, open_as<Zstd>},
    Format{"\x50\x2a\x4d\x18"sv, open_as<Zstd>},  // pzstd starts with a skippable frame.
    Format{"\x04\x22\x4d\x18"sv, open_as<Lz4>},  Format{"\xfd\x37\x7a\x58\x5a\x00"sv, open_as<Xz>},
};

const Format* find_format(Bytes start) {
  for (const Format& format : formats) {
    if (as_text(start).starts_with(format.magic)) return &format;
  }
  return nullptr;
}

}  // namespace

bool is_compressed(Bytes start) { return find_format(start) != nullptr; }

std::unique_ptr<ByteSource> decompress(InputBuffer input) {
  const Format* format = find_format(input.available());
  return format->open(std::move(input));
}

}  // namespace mqttscope
