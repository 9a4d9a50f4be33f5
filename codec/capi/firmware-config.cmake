# find_package(rpl_srh) for firmware. Both of the host package's names mean the archive beside this file.
foreach(_rpl_srh_target rpl_srh::rpl_srh rpl_srh::static)
  if(NOT TARGET ${_rpl_srh_target})
    add_library(${_rpl_srh_target} STATIC IMPORTED)
    set_target_properties(${_rpl_srh_target} PROPERTIES
      IMPORTED_LOCATION "${CMAKE_CURRENT_LIST_DIR}/librpl_srh.a"
      INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_LIST_DIR}"
      INTERFACE_LINK_OPTIONS "LINKER:--gc-sections")
  endif()
endforeach()
