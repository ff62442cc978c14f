// The way back up the tree, and the answer that it leaves at the root.
#ifndef VPW_SEARCH_BACKUP_H
#define VPW_SEARCH_BACKUP_H

#include "search/tree.h"

// Folds a query's return into each visit of its path. `value` is that of where the path ends.
void tree_back_up(Tree *tree, const Visit *path, size_t length, double value);

// Lists the root's actions in the tree's decision, and chooses among them.
vpw_status tree_answer(const Tree *tree, vpw_error *error);

#endif
