// Short AES-GCM records are decrypted without OpenSSL's general interface, and must give what that interface gives.
#include <gmock/gmock.h>
#include <openssl/evp.h>

#include "capture/tls/crypto.h"
#include "tests/support/mutation.h"

namespace mqttscope::test {
namespace {

constexpr int gcm_tag_size = 16;

ByteBuffer seal_with_gcm(Bytes key, Bytes nonce, Bytes header, Bytes plain) {
  const std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)> context(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free);
  ByteBuffer sealed(plain.size() + gcm_tag_size);
  int size = 0;
  EVP_EncryptInit(context.get(), key.size() == 16 ? EVP_aes_128_gcm() : EVP_aes_256_gcm(), key.data(), nonce.data());
  EVP_EncryptUpdate(context.get(), nullptr, &size, header.data(), static_cast<int>(header.size()));
  EVP_EncryptUpdate(context.get(), sealed.data(), &size, plain.data(), static_cast<int>(plain.size()));
  EVP_EncryptFinal(context.get(), sealed.data(), &size);
  EVP_CIPHER_CTX_ctrl(context.get(), EVP_CTRL_AEAD_GET_TAG, gcm_tag_size, &sealed[plain.size()]);
  return sealed;
}

TEST(FastPath, ShortGcmRecords) {
  Dice dice(3);
  for (const std::size_t key_size : {16U, 32U}) {
    const ByteBuffer key = dice.bytes(key_size);
    tls::Cipher cipher(tls::Mode::gcm, key, gcm_tag_size);
    for (std::size_t round = 0; round < 3000; ++round) {
      const ByteBuffer nonce = dice.bytes(tls::nonce_size);
      const ByteBuffer header = dice.bytes(dice.pick({5U, 13U}));
      const ByteBuffer plain = dice.bytes(round % 300);
      const ByteBuffer sealed = seal_with_gcm(key, nonce, header, plain);
      ByteBuffer seen_header = header;
      ByteBuffer seen = sealed;
      mutate(dice, dice.percent(80) ? seen : seen_header);
      ByteBuffer opened;
      const bool intact = seen == sealed && seen_header == header;
      ASSERT_EQ(cipher.open(nonce, seen_header, seen, opened), intact) << "round " << round;
      ASSERT_TRUE(!intact || opened == plain) << "round " << round;
    }
  }
}

}  // namespace
}  // namespace mqttscope::test
