mqttscope_sources(sources *.cpp)
add_library(mqttscope_capture STATIC ${sources})
target_link_libraries(mqttscope_capture PRIVATE absl::flat_hash_map PkgConfig::pcap PkgConfig::compression ZLIB::ZLIB)
