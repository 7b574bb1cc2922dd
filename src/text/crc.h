/* The CRC-32 of zip and gzip files (RFC 1952, section 8). */
#ifndef SKETCHLM_CRC_H
#define SKETCHLM_CRC_H

#include <stddef.h>
#include <stdint.h>

/* `crc` is that of the bytes before these, or 0 at the start. */
uint32_t crc_extend(uint32_t crc, const unsigned char *bytes, size_t length);

#endif
