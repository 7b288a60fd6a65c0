// Prepares the heap of the command line, which is mimalloc's.
#pragma once

namespace mqttscope {

/// Asks for huge pages for all but the first part of the heap. Where that is refused, nothing changes.
void use_huge_pages_for_a_large_heap();

}  // namespace mqttscope
