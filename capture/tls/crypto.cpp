#include "capture/tls/crypto.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/modes.h>

#include <array>
#include <optional>

#include "capture/frame.h"
#include "capture/os/shared_library.h"

namespace mqttscope::tls {
namespace {

void require(bool done) {
  if (!done) throw CaptureError("OpenSSL's libcrypto lacks an algorithm that this TLS connection uses");
}

struct Library {
  os::SharedLibrary file{"crypto", OPENSSL_SHLIB_VERSION};

  void* find(const char* name) const {
    void* address = file.find(name);
    if (address == nullptr) throw CaptureError("decrypting TLS needs " + file.file_name() + "; install OpenSSL");
    return address;
  }

#define FUNCTION(member, name) decltype(&(name)) member = reinterpret_cast<decltype(&(name))>(find(#name))
  FUNCTION(initialise, OPENSSL_init_crypto);
  FUNCTION(digest, EVP_Q_digest);
  FUNCTION(fetch_mac, EVP_MAC_fetch);
  FUNCTION(new_mac, EVP_MAC_CTX_new);
  FUNCTION(free_mac, EVP_MAC_CTX_free);
  FUNCTION(start_mac, EVP_MAC_init);
  FUNCTION(update_mac, EVP_MAC_update);
  FUNCTION(finish_mac, EVP_MAC_final);
  FUNCTION(fetch_cipher, EVP_CIPHER_fetch);
  FUNCTION(free_algorithm, EVP_CIPHER_free);
  FUNCTION(new_cipher, EVP_CIPHER_CTX_new);
  FUNCTION(free_cipher, EVP_CIPHER_CTX_free);
  FUNCTION(control, EVP_CIPHER_CTX_ctrl);
  FUNCTION(set_padding, EVP_CIPHER_CTX_set_padding);
  FUNCTION(start, EVP_DecryptInit_ex2);
  FUNCTION(update, EVP_DecryptUpdate);
  FUNCTION(finish, EVP_DecryptFinal_ex);
  FUNCTION(start_encrypting, EVP_EncryptInit_ex2);
  FUNCTION(transform, EVP_Cipher);
  FUNCTION(new_gcm, CRYPTO_gcm128_new);
  FUNCTION(free_gcm, CRYPTO_gcm128_release);
  FUNCTION(start_gcm, CRYPTO_gcm128_setiv);
  FUNCTION(add_gcm_header, CRYPTO_gcm128_aad);
  FUNCTION(decrypt_gcm, CRYPTO_gcm128_decrypt);
  FUNCTION(finish_gcm, CRYPTO_gcm128_finish);
#undef FUNCTION

  // The system's policy on what may be sent has no say in what may be read.
  int initialised = initialise(OPENSSL_INIT_NO_LOAD_CONFIG | OPENSSL_INIT_NO_ATEXIT, nullptr);
  EVP_MAC* hmac = fetch_mac(nullptr, "HMAC", nullptr);
};

const Library& library() {
  static const Library loaded;
  return loaded;
}

std::string name_of(Hash hash) { return hash == Hash::sha1 ? "SHA1" : hash == Hash::sha256 ? "SHA256" : "SHA384"; }

std::string name_of(Mode mode, std::size_t key_size) {
  if (mode == Mode::chacha) return "ChaCha20-Poly1305";
  return "AES-" + std::to_string(8 * key_size) + (mode == Mode::gcm ? "-GCM" : mode == Mode::ccm ? "-CCM" : "-CBC");
}

int length(Bytes bytes) { return static_cast<int>(bytes.size()); }

/// For a short record, EVP takes longer to look up its parameters than to decrypt, so GCM is driven directly.
class ShortGcm {
 public:
  static constexpr std::size_t longest = 192;

  explicit ShortGcm(Bytes key) {
    const Library& ssl = library();
    aes_.reset(ssl.new_cipher(), ssl.free_cipher);
    const std::shared_ptr<EVP_CIPHER> algorithm(
        ssl.fetch_cipher(nullptr, key.size() == 16 ? "AES-128-ECB" : "AES-256-ECB", nullptr), ssl.free_algorithm);
    require(aes_ && algorithm && ssl.start_encrypting(aes_.get(), algorithm.get(), key.data(), nullptr, nullptr) == 1);
    gcm_.reset(ssl.new_gcm(aes_.get(), encrypt_block), ssl.free_gcm);
    require(gcm_ != nullptr);
  }

  bool open(Bytes nonce, Bytes header, Bytes text, Bytes tag, std::uint8_t* plain) {
    const Library& ssl = library();
    ssl.start_gcm(gcm_.get(), nonce.data(), nonce.size());
    return ssl.add_gcm_header(gcm_.get(), header.data(), header.size()) == 0 &&
           ssl.decrypt_gcm(gcm_.get(), text.data(), plain, text.size()) == 0 &&
           ssl.finish_gcm(gcm_.get(), tag.data(), tag.size()) == 0;
  }

 private:
  static void encrypt_block(const std::uint8_t* in, std::uint8_t* out, const void* aes) {
    library().transform(static_cast<EVP_CIPHER_CTX*>(const_cast<void*>(aes)), out, in, block_size);
  }

  std::shared_ptr<EVP_CIPHER_CTX> aes_;
  std::shared_ptr<GCM128_CONTEXT> gcm_;
};

struct CipherState {
  std::shared_ptr<EVP_CIPHER_CTX> context;
  std::optional<ShortGcm> short_gcm;
};

}  // namespace

ByteBuffer digest(Hash hash, Bytes bytes) {
  ByteBuffer out(size_of(hash));
  require(library().digest(nullptr, name_of(hash).c_str(), nullptr, bytes.data(), bytes.size(), out.data(), nullptr) ==
          1);
  return out;
}

Hmac::Hmac(Hash hash, Bytes key) : hash_(hash) {
  const Library& ssl = library();
  require(ssl.hmac != nullptr);
  EVP_MAC_CTX* context = ssl.new_mac(ssl.hmac);
  context_.reset(context, ssl.free_mac);
  std::string name = name_of(hash);
  const std::array<OSSL_PARAM, 2> settings{{{"digest", OSSL_PARAM_UTF8_STRING, name.data(), name.size(), 0}, {}}};
  require(context != nullptr && ssl.start_mac(context, key.data(), key.size(), settings.data()) == 1);
}

ByteBuffer Hmac::of(std::initializer_list<Bytes> parts) {
  const Library& ssl = library();
  auto* context = static_cast<EVP_MAC_CTX*>(context_.get());
  require(ssl.start_mac(context, nullptr, 0, nullptr) == 1);
  for (const Bytes part : parts) ssl.update_mac(context, part.data(), part.size());
  ByteBuffer out(size_of(hash_));
  std::size_t size = 0;
  require(ssl.finish_mac(context, out.data(), &size, out.size()) == 1);
  return out;
}

Cipher::Cipher(Mode mode, Bytes key, std::size_t tag_size) : mode_(mode), tag_size_(tag_size) {
  const Library& ssl = library();
  EVP_CIPHER_CTX* context = ssl.new_cipher();
  const auto state = std::make_shared<CipherState>();
  context_ = state;
  state->context.reset(context, ssl.free_cipher);
  if (mode == Mode::gcm) state->short_gcm.emplace(key);
  const std::shared_ptr<EVP_CIPHER> algorithm(ssl.fetch_cipher(nullptr, name_of(mode, key.size()).c_str(), nullptr),
                                              ssl.free_algorithm);
  require(context != nullptr && algorithm && ssl.start(context, algorithm.get(), nullptr, nullptr, nullptr) == 1);
  if (mode == Mode::ccm) {
    ssl.control(context, EVP_CTRL_AEAD_SET_IVLEN, nonce_size, nullptr);
    ssl.control(context, EVP_CTRL_AEAD_SET_TAG, static_cast<int>(tag_size), nullptr);
  }
  require(ssl.start(context, nullptr, key.data(), nullptr, nullptr) == 1);
  if (mode == Mode::cbc) ssl.set_padding(context, 0);
}

bool Cipher::open(Bytes nonce, Bytes header, Bytes sealed, ByteBuffer& plain) {
  if (sealed.size() < tag_size_ || nonce.size() != nonce_size) return false;
  const Library& ssl = library();
  CipherState& state = *static_cast<CipherState*>(context_.get());
  EVP_CIPHER_CTX* context = state.context.get();
  const Bytes text = sealed.first(sealed.size() - tag_size_);
  auto* tag = const_cast<std::uint8_t*>(sealed.last(tag_size_).data());
  const std::array<OSSL_PARAM, 2> settings{{{"tag", OSSL_PARAM_OCTET_STRING, tag, tag_size_, 0}, {}}};
  // A null output would make the text count as more of the header.
  plain.reserve(1);
  plain.resize(text.size());
  if (state.short_gcm && text.size() <= ShortGcm::longest) {
    return state.short_gcm->open(nonce, header, text, sealed.last(tag_size_), plain.data());
  }
  int size = 0;
  return ssl.start(context, nullptr, nullptr, nonce.data(), settings.data()) == 1 &&
         (mode_ != Mode::ccm || ssl.update(context, nullptr, &size, nullptr, length(text)) == 1) &&
         ssl.update(context, nullptr, &size, header.data(), length(header)) == 1 &&
         ssl.update(context, plain.data(), &size, text.data(), length(text)) == 1 &&
         (mode_ == Mode::ccm || ssl.finish(context, plain.data(), &size) == 1);
}

bool Cipher::decrypt_blocks(Bytes blocks, ByteBuffer& plain) {
  if (blocks.size() < 2 * block_size || blocks.size() % block_size != 0) return false;
  const Library& ssl = library();
  EVP_CIPHER_CTX* context = static_cast<CipherState*>(context_.get())->context.get();
  const Bytes text = after(blocks, block_size);
  plain.resize(blocks.size());
  int size = 0;
  const bool done = ssl.start(context, nullptr, nullptr, blocks.data(), nullptr) == 1 &&
                    ssl.update(context, plain.data(), &size, text.data(), length(text)) == 1;
  plain.resize(text.size());
  return done && size == length(text);
}

}  // namespace mqttscope::tls
