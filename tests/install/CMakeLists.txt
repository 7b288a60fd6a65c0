# Each class of installed_test.py installs the build into a scratch folder, and uses it from there.
foreach(name Archive Completion Library Tree)
  add_test(NAME Installed.${name} COMMAND python3 -B "${CMAKE_CURRENT_SOURCE_DIR}/installed_test.py" ${name})
  set_tests_properties(Installed.${name} PROPERTIES TIMEOUT 300
                       ENVIRONMENT "BUILD=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/docs")
endforeach()

add_test(NAME Install.Setup COMMAND python3 -B "${CMAKE_CURRENT_SOURCE_DIR}/setup_test.py")
set_tests_properties(Install.Setup PROPERTIES ENVIRONMENT "PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/docs")

add_test(NAME Scripts.CheckLong COMMAND python3 -B "${CMAKE_CURRENT_SOURCE_DIR}/check_long_test.py")
