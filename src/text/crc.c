#include "text/crc.h"

/* The bytes of one step. Their lookups do not wait for each other, as those of single bytes do. */
enum { STEP = 8 };

static const uint32_t POLYNOMIAL = 0xedb88320U;

/* table[k][b] is the remainder of the byte b followed by k zero bytes. */
static void fill_table(uint32_t table[STEP][256]) {
  for (uint32_t b = 0; b < 256; b++) {
    uint32_t remainder = b;
    for (size_t k = 0; k < STEP; k++) {
      for (int bit = 0; bit < 8; bit++)
        remainder = (remainder >> 1U) ^ (remainder & 1U ? POLYNOMIAL : 0U);
      table[k][b] = remainder;
    }
  }
}

uint32_t crc_extend(uint32_t crc, const unsigned char *bytes, size_t length) {
  uint32_t table[STEP][256];
  fill_table(table);
  uint32_t state = ~crc;
  size_t i = 0;
  for (; i + STEP <= length; i += STEP) {
    const unsigned char *const b = bytes + i;
    state = table[7][(b[0] ^ state) & 0xffU] ^ table[6][(b[1] ^ (state >> 8U)) & 0xffU] ^
            table[5][(b[2] ^ (state >> 16U)) & 0xffU] ^ table[4][b[3] ^ (state >> 24U)] ^
            table[3][b[4]] ^ table[2][b[5]] ^ table[1][b[6]] ^ table[0][b[7]];
  }
  for (; i < length; i++)
    state = (state >> 8U) ^ table[0][(bytes[i] ^ state) & 0xffU];
  return ~state;
}
