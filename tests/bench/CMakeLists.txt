add_executable(pcap_loop pcap_loop.cpp)
target_link_libraries(pcap_loop PRIVATE PkgConfig::pcap)

add_executable(mqtt_sender mqtt_sender.cpp)
target_link_libraries(mqtt_sender PRIVATE mqttscope_capture)

if(MQTTSCOPE_GUI)
  add_executable(window_stalls window_stalls.cpp)
  target_link_libraries(window_stalls PRIVATE mqttscope_ui)
endif()
