# Writes OUTPUT, the definition of shipped_cases(), from the folders of CASES.
file(GLOB files ${CASES}/*/case.toml)
set(entries "")
foreach(file IN LISTS files)
  cmake_path(GET file PARENT_PATH folder)
  cmake_path(GET folder FILENAME name)
  file(READ ${file} toml)
  set(readme "")
  if(EXISTS ${folder}/README.md)
    file(READ ${folder}/README.md readme)
  endif()
  string(APPEND entries "{\"${name}\", R\"embedded(${toml})embedded\", R\"embedded(${readme})embedded\"},\n")
endforeach()

file(WRITE ${OUTPUT} "#include \"solver/cli/shipped_cases.hpp\"

std::vector<dynkin::cli::CaseFolder> dynkin::cli::shipped_cases() { return {
${entries}}; }
")
