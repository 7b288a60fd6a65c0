add_test(NAME Layout.Includes COMMAND python3 -B "${CMAKE_CURRENT_SOURCE_DIR}/layout_test.py")
