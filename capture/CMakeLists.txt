mqttscope_sources(sources *.cpp)
add_library(mqttscope_capture STATIC ${sources})
mqttscope_join_sources(mqttscope_capture 2)
target_link_libraries(mqttscope_capture PRIVATE absl::flat_hash_map PkgConfig::compression Threads::Threads ZLIB::ZLIB
                                                ${CMAKE_DL_LIBS})
target_include_directories(mqttscope_capture SYSTEM PRIVATE ${OPENSSL_INCLUDE_DIR})
# Reading two fresh 8-byte stores back as one vector stalls the processor, on every frame.
target_compile_options(mqttscope_capture PRIVATE -fno-tree-slp-vectorize)
