#include "app/cli/heap.h"

#ifdef MQTTSCOPE_MIMALLOC
#include <mimalloc.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <cstdint>

#include "capture/bytes.h"
#endif

namespace mqttscope {

// With many connections, faulting their state in by 4 KiB would take a third of the time. mimalloc's own option would
// also draw on the huge pages that are set aside for other programs, and make every small run larger.
void use_huge_pages_for_a_large_heap() {
#ifdef MQTTSCOPE_MIMALLOC
  // mimalloc gives these to its threads in order, and a single pass has two threads.
  constexpr std::size_t segment = 32 * mib;
  constexpr std::size_t small_part = 2 * segment;
  constexpr std::size_t size = 63 * segment;
  // Only addresses are reserved, but a limit would count them.
  if (rlimit limit{}; ::getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY) return;
  void* const reserved = ::mmap(nullptr, size + segment, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (reserved == MAP_FAILED) return;
  char* const start = static_cast<char*>(reserved) + (segment - reinterpret_cast<std::uintptr_t>(reserved) % segment);
  if (::madvise(start + small_part, size - small_part, MADV_HUGEPAGE) != 0 ||
      !mi_manage_os_memory(start, size, /*is_committed=*/false, /*is_large=*/false, /*is_zero=*/true, -1)) {
    ::munmap(reserved, size + segment);
  }
#endif
}

}  // namespace mqttscope
