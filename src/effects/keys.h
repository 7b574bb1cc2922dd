/* A hash table from 64-bit keys to positive numbers. */
#ifndef SKETCHLM_KEYS_H
#define SKETCHLM_KEYS_H

#include <stddef.h>
#include <stdint.h>

/* A slot whose value is zero is empty. */
typedef struct {
  uint64_t key;
  double value;
} key_slot;

/* Open addressing, at most half full. */
typedef struct {
  size_t size, count;
  key_slot *slots;
} key_table;

key_table key_table_new(void);

/* Where the key's value is. For a new key that is zero, and the caller must make it positive. */
double *key_table_value(key_table *table, uint64_t key);

static inline uint64_t key_of_pair(int first, int second) {
  return (uint64_t)(uint32_t)first << 32 | (uint32_t)second;
}

#endif
