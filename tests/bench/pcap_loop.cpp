// Reads every frame of a capture through libpcap and dissects nothing: the benchmark's baseline.

#include <pcap/pcap.h>

#include <array>
#include <cstdio>
#include <memory>

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: pcap_loop FILE\n", stderr);
    return 2;
  }

  std::array<char, PCAP_ERRBUF_SIZE> error{};
  const std::unique_ptr<pcap_t, decltype(&pcap_close)> capture(pcap_open_offline(argv[1], error.data()), &pcap_close);
  if (!capture) {
    std::fprintf(stderr, "pcap_loop: %s\n", error.data());
    return 2;
  }

  std::size_t frames = 0;
  std::size_t bytes = 0;
  pcap_pkthdr* header = nullptr;
  const u_char* data = nullptr;
  int status = 0;
  while ((status = pcap_next_ex(capture.get(), &header, &data)) == 1) {
    ++frames;
    bytes += header->caplen;
  }
  if (status == PCAP_ERROR) {
    std::fprintf(stderr, "pcap_loop: %s\n", pcap_geterr(capture.get()));
    return 2;
  }

  std::printf("%zu frames, %zu bytes\n", frames, bytes);
  return 0;
}
