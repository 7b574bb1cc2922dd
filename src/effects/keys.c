#include "effects/keys.h"

#include "kernel/runtime.h"
#include "sketch/random.h"

static key_table table_of_size(size_t size) {
  return (key_table){size, 0, scratch(size, sizeof(key_slot))};
}

key_table key_table_new(void) {
  return table_of_size(1024);
}

static key_slot *find_slot(const key_table *table, uint64_t key) {
  size_t place = random_below((key ^ key >> 32) * GOLDEN_GAMMA, table->size);
  while (table->slots[place].value != 0 && table->slots[place].key != key)
    place = (place + 1) & (table->size - 1);
  return table->slots + place;
}

double *key_table_value(key_table *table, uint64_t key) {
  key_slot *slot = find_slot(table, key);
  if (slot->value != 0) return &slot->value;
  if (2 * table->count >= table->size) {
    check_interrupt();
    const key_table old = *table;
    *table = table_of_size(2 * old.size);
    table->count = old.count;
    for (const key_slot *at = old.slots; at < old.slots + old.size; at++)
      if (at->value != 0) *find_slot(table, at->key) = *at;
    slot = find_slot(table, key);
  }
  table->count++;
  slot->key = key;
  return &slot->value;
}
