// For tests of what lies behind a file's checksum.
#ifndef FEGEN_TEST_RESEALED_H
#define FEGEN_TEST_RESEALED_H

#include <zlib.h>

#include <cstdio>
#include <string>

// Gives altered bytes a valid checksum, so that the reader's other checks are reached.
inline std::string resealed(std::string bytes) {
  const size_t digits = bytes.find("\"crc32\":\"") + 9, rest = digits + 8;
  char text[9];
  snprintf(text, sizeof text, "%08lx",
           crc32_z(0, reinterpret_cast<const Bytef *>(&bytes[rest]), bytes.size() - rest));
  return bytes.replace(digits, 8, text);
}

#endif
