#include "tests/fuzz/targets/tls_sealer.h"

#include <openssl/evp.h>

#include "capture/file/capture_file.h"
#include "capture/tcp/stream.h"
#include "capture/tls/crypto.h"
#include "dissector/base/text/escape.h"
#include "tests/support/bytes.h"
#include "tests/support/files.h"

namespace mqttscope::test::fuzz {
namespace {

constexpr std::size_t key_size = 32;
constexpr std::size_t tag_size = 16;
constexpr std::size_t secret_size = 48;

struct WriteKey {
  ByteBuffer key;
  ByteBuffer iv;
};

/// RFC 8446, section 7.1.
ByteBuffer expand(Bytes secret, std::string_view label, std::size_t size) {
  ByteBuffer info;
  put(info, size << 8 | label.size(), 3);
  append(info, as_bytes(label));
  put(info, 1, 2);
  ByteBuffer out = tls::Hmac(tls::Hash::sha384, secret).of({info});
  out.resize(size);
  return out;
}

WriteKey tls13_key(Bytes secret) {
  return {expand(secret, "tls13 key", key_size), expand(secret, "tls13 iv", tls::nonce_size)};
}

/// RFC 5246, sections 5 and 6.3.
WriteKey tls12_key(Side side) {
  tls::Hmac hmac(tls::Hash::sha384, sample_tls().secrets.master);
  ByteBuffer seed = from_hex("'key expansion'");
  append(seed, TlsRandom{});
  append(seed, sample_tls().client_random);
  ByteBuffer block = hmac.of({hmac.of({seed}), seed});
  append(block, hmac.of({hmac.of({hmac.of({seed})}), seed}));
  const std::uint8_t* key = &block[side == Side::client ? 0 : key_size];
  const std::uint8_t* iv = &block[2 * key_size + (side == Side::client ? 0 : 4)];
  WriteKey made{{key, key + key_size}, {iv, iv + 4}};
  made.iv.resize(tls::nonce_size);
  return made;
}

std::vector<WriteKey> keys_of(Side side) {
  const TlsSecrets& secrets = sample_tls().secrets;
  const ByteBuffer& traffic = side == Side::client ? secrets.client_traffic : secrets.server_traffic;
  return {{},
          tls13_key(side == Side::client ? secrets.client_handshake : secrets.server_handshake),
          tls13_key(traffic),
          tls13_key(expand(traffic, "tls13 traffic upd", secret_size)),
          tls13_key(secrets.early),
          tls12_key(side)};
}

void append_sealed(ByteBuffer& record, const WriteKey& key, std::uint64_t sequence, Bytes header, Bytes plain) {
  ByteBuffer nonce = key.iv;
  for (std::size_t place = 0; place < 8; ++place) nonce[11 - place] ^= static_cast<std::uint8_t>(sequence >> 8 * place);
  const std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)> context(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free);
  ByteBuffer sealed(plain.size() + tag_size);
  int size = 0;
  EVP_EncryptInit_ex(context.get(), EVP_aes_256_gcm(), nullptr, key.key.data(), nonce.data());
  EVP_EncryptUpdate(context.get(), nullptr, &size, header.data(), static_cast<int>(header.size()));
  EVP_EncryptUpdate(context.get(), sealed.data(), &size, plain.data(), static_cast<int>(plain.size()));
  EVP_EncryptFinal_ex(context.get(), sealed.data(), &size);
  EVP_CIPHER_CTX_ctrl(context.get(), EVP_CTRL_AEAD_GET_TAG, tag_size, &sealed[plain.size()]);
  append(record, sealed);
}

ByteBuffer record_header(std::uint8_t type, std::size_t size) {
  ByteBuffer header{type, 3, 3};
  put(header, size, 2);
  return header;
}

}  // namespace

const SampleTls& sample_tls() {
  static const SampleTls sample = [] {
    const std::unique_ptr<FrameSource> source = open_capture(source_path("samples/tls.pcapng"));
    SampleTls made{std::make_shared<TlsKeys>(), {}, {}};
    for (Frame frame; source->next(frame) == ReadStatus::ready && made.secrets.client_traffic.empty();) {
      made.keys->add_lines(source->take_tls_secrets());
      // The first ClientHello is the first frame that holds any of the randoms.
      for (Bytes rest = frame.data; rest.size() >= made.client_random.size() && made.secrets.client_traffic.empty();
           rest = after(rest, 1)) {
        std::copy_n(rest.begin(), made.client_random.size(), made.client_random.begin());
        made.keys->find(made.client_random, made.secrets);
      }
    }
    for (const std::string label : {"CLIENT_RANDOM ", "CLIENT_EARLY_TRAFFIC_SECRET "}) {
      made.keys->add_lines(label + hex(made.client_random) + ' ' + std::string(2 * secret_size, '7') + '\n');
    }
    made.keys->add_psk("00112233");
    made.keys->find(made.client_random, made.secrets);
    return made;
  }();
  return sample;
}

ByteBuffer TlsSealer::record_of(const Step& step) {
  static const Pair<Side, std::vector<WriteKey>> keys{{keys_of(Side::client), keys_of(Side::server)}};
  const auto type = static_cast<std::uint8_t>(19 + step.wrapping % 8);
  const auto seal = static_cast<Seal>((step.wrapping >> 3 & 7) % static_cast<int>(Seal::count));
  const WriteKey& key = keys[step.side][static_cast<std::size_t>(seal)];
  const std::uint64_t sequence = sequences_[{step.connection, step.side, seal}]++;
  ByteBuffer plain = step.payload;
  ByteBuffer record = record_header(type, plain.size());
  if (seal == Seal::none) {
    append(record, plain);
  } else if (seal == Seal::tls12) {
    ByteBuffer authenticated;
    put(authenticated, sequence, 8);
    append(authenticated, record);
    record = record_header(type, 8 + plain.size() + tag_size);
    put(record, sequence, 8);
    append_sealed(record, key, sequence, authenticated, plain);
  } else {
    plain.push_back(type);
    if (step.wrapping >= 0x80) plain.resize(plain.size() + 5);
    record = record_header(static_cast<std::uint8_t>(tls::Content::application_data), plain.size() + tag_size);
    append_sealed(record, key, sequence, ByteBuffer(record), plain);
  }
  return record;
}

}  // namespace mqttscope::test::fuzz
