// Ends the program with a message when memory runs out. mimalloc's own `new` aborts with none.
#include <mimalloc.h>

#include <new>

#include "app/cli/shortage.h"

namespace {

// It must not throw: if an allocation throws inside one of Abseil's hash tables, the table's destructor crashes.
void* checked(void* memory) {
  if (memory == nullptr) mqttscope::exit_for_lack_of_memory();
  return memory;
}

}  // namespace

void* operator new(std::size_t size) { return checked(mi_malloc(size)); }
void* operator new[](std::size_t size) { return checked(mi_malloc(size)); }
void* operator new(std::size_t size, std::align_val_t alignment) {
  return checked(mi_malloc_aligned(size, static_cast<std::size_t>(alignment)));
}
void* operator new[](std::size_t size, std::align_val_t alignment) { return operator new(size, alignment); }

// The forms of `delete`, and those of `new` that give null, come from mimalloc.
