add_executable(pcap_loop pcap_loop.cpp)
target_link_libraries(pcap_loop PRIVATE PkgConfig::pcap)
