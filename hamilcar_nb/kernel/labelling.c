/* Canonical labelling: the breadth-first walk of tensor/labelling.py, which explains it. */
#include "kernel.h"

enum { SHIFT = 20, FEW_WALKS = 4, FEW_BUNDLES = 3, MOST_WALKS = 96, MOST_OPTIONS = 96, UNMET = 255, TOO_HARD = -2 };
static const int64_t MEMBER = (1 << SHIFT) - 1, FREE = 1 << SHIFT;

typedef struct {
    int sign, length, dummies;
    uint32_t reached;
    uint8_t queue[MOST_FACTORS], met[MOST_LABELS];
} Walk;

typedef struct {
    int sign;
    uint8_t labels[MOST_SLOTS];
} Option;

typedef struct {
    int count;
    Option items[MOST_OPTIONS];
} Options;

typedef struct {
    const Product *product;
    int64_t ends[MOST_LABELS];
} Graph;

/* A symmetry is: the number of cosets, each a sign and a permutation; the number of blocks, each a Block. */
typedef struct {
    int64_t sign, size, slots[];
} Block;

static const Block *first_block(const int64_t *symmetry, int rank, int *count) {
    const int64_t *after_cosets = symmetry + 1 + symmetry[0] * (rank + 1);
    *count = (int)after_cosets[0];
    return (const Block *)(after_cosets + 1);
}

static const Block *next_block(const Block *block) { return (const Block *)(block->slots + block->size); }

static int occurrences(const uint8_t *labels, int count, int label) {
    int found = 0;
    for (int k = 0; k < count; k++) found += labels[k] == label;
    return found;
}

static int position(const uint8_t *labels, int label) {
    int k = 0;
    while (labels[k] != label) k++;
    return k;
}

static const int64_t *symmetry_of(const Factor *factor) {
    const Head *head = factor->head;
    const int64_t *plain = head->rest + head->rank;
    if (!head->has_traced_symmetry) return plain;
    for (int slot = head->order; slot < head->rank; slot++)
        if (head->spatial_slots >> slot & 1 &&
            occurrences(factor->labels + head->order, head->rank - head->order, factor->labels[slot]) != 2)
            return plain;
    return head->rest + head->traced_start;
}

/* Dummies already met come first, then free labels, then new dummies by the colour of their far end. */
static int64_t colour_of(const Graph *graph, const Walk *walk, int64_t near, int label) {
    if (walk->met[label] != UNMET) return walk->met[label];
    int64_t far = (graph->ends[label] - near) & ~MEMBER;
    return far ? far : FREE - graph->product->names[label];
}

typedef struct {
    const void *key;
    int member, size, distinct;
    int64_t colour;
    uint8_t labels[MOST_SLOTS];
} Bundle;

/* Gives the bundle a key shared by dummies that can be exchanged at their far ends; returns the sign that costs. */
static int destination(const Graph *graph, int far, int near, int label, Bundle *bundle) {
    if (far == near) return 0;
    const Factor *factor = &graph->product->factors[far];
    if (factor->head->rank == 1) {
        bundle->key = factor->head, bundle->member = -1;
        return 1;
    }
    int blocks, slot = position(factor->labels, label);
    const Block *block = first_block(symmetry_of(factor), factor->head->rank, &blocks);
    for (; blocks--; block = next_block(block))
        for (int k = 0; k < block->size; k++)
            if (block->slots[k] == slot) {
                bundle->key = block, bundle->member = far;
                return block->sign;
            }
    return 0;
}

static int compare_bundles(const Bundle *a, const Bundle *b) {
    if (a->colour != b->colour) return a->colour < b->colour ? -1 : 1;
    return a->size != b->size ? a->size - b->size : a->distinct - b->distinct;
}

/* The bundles of a block in order, and how many there are. None, if the product vanishes. */
static int bundled(const Graph *graph, const Walk *walk, int64_t near, const uint8_t *inside, const Block *block,
                   Bundle *bundles) {
    const long *names = graph->product->names;
    int count = 0;
    for (int k = 0; k < block->size; k++) {
        int label = inside[k], far_sign = 0, place = 0;
        Bundle own = {.key = NULL, .member = label};
        if (occurrences(inside, block->size, label) == 2) own.member = -1, far_sign = 1;
        else if (walk->met[label] == UNMET && graph->ends[label] != near)
            far_sign = destination(graph, (graph->ends[label] - near) & MEMBER, near & MEMBER, label, &own);
        while (place < count && (bundles[place].key != own.key || bundles[place].member != own.member)) place++;
        if (place == count) bundles[count++] = own;
        Bundle *bundle = &bundles[place];
        bundle->distinct += !occurrences(bundle->labels, bundle->size, label);
        int at = bundle->size++;
        for (; at && names[bundle->labels[at - 1]] > names[label]; at--) bundle->labels[at] = bundle->labels[at - 1];
        bundle->labels[at] = label;
        if (bundle->size > 1 && far_sign != block->sign) return 0;
    }
    for (int k = 0; k < count; k++) {
        Bundle moving = bundles[k];
        moving.colour = colour_of(graph, walk, near, moving.labels[0]);
        int at = k;
        for (; at && compare_bundles(&bundles[at - 1], &moving) > 0; at--) bundles[at] = bundles[at - 1];
        bundles[at] = moving;
    }
    return count;
}

typedef struct {
    const Block *block;
    const Option *before;
    Options *found;
    int count;
    uint8_t inside[MOST_SLOTS], order[MOST_SLOTS];
    Bundle bundles[MOST_SLOTS];
} Ordering;

/* Adds every order in which only tied bundles change places. False if there are too many. */
static int add_orders(Ordering *ordering, int place, int filled, unsigned used) {
    if (place == ordering->count) {
        if (ordering->found->count == MOST_OPTIONS) return 0;
        Option *option = &ordering->found->items[ordering->found->count++];
        *option = *ordering->before;
        for (int k = 0; k < filled; k++) {
            option->labels[ordering->block->slots[k]] = ordering->order[k];
            for (int j = 0; j < k && ordering->block->sign < 0; j++)
                if (position(ordering->inside, ordering->order[j]) > position(ordering->inside, ordering->order[k]))
                    option->sign = -option->sign;
        }
        return 1;
    }
    for (int k = 0, tied = 0; k < ordering->count; k++) {
        const Bundle *bundle = &ordering->bundles[k];
        if (compare_bundles(bundle, &ordering->bundles[place])) continue;
        if (++tied > FEW_BUNDLES) return 0;
        if (used >> k & 1) continue;
        memcpy(ordering->order + filled, bundle->labels, bundle->size);
        if (!add_orders(ordering, place + 1, filled + bundle->size, used | 1u << k)) return 0;
    }
    return 1;
}

static int order_block(const Graph *graph, const Walk *walk, int64_t near, const Block *block, const Option *before,
                       Options *found) {
    if (block->size > 2) {
        Ordering ordering = {.block = block, .before = before, .found = found};
        for (int k = 0; k < block->size; k++) ordering.inside[k] = before->labels[block->slots[k]];
        ordering.count = bundled(graph, walk, near, ordering.inside, block, ordering.bundles);
        return !ordering.count || add_orders(&ordering, 0, 0, 0) ? 1 : TOO_HARD;
    }
    if (found->count + 2 > MOST_OPTIONS) return TOO_HARD;
    int a = block->slots[0], b = block->slots[1], one = before->labels[a], other = before->labels[b];
    if (one == other && block->sign < 0) return 0;
    int64_t left = colour_of(graph, walk, near, one), right = colour_of(graph, walk, near, other);
    if (left <= right) found->items[found->count++] = *before;
    if (left >= right && one != other) {
        Option *swapped = &found->items[found->count++];
        *swapped = *before;
        swapped->labels[a] = other, swapped->labels[b] = one, swapped->sign *= block->sign;
    }
    return 1;
}

/* The orders of a factor's indices that nothing near it tells apart. Returns 1, 0 if it vanishes, or TOO_HARD. */
static int arrangements(const Graph *graph, const Walk *walk, int member, Options *found) {
    const Factor *factor = &graph->product->factors[member];
    found->count = 1, found->items[0].sign = 1;
    memcpy(found->items[0].labels, factor->labels, MOST_SLOTS);
    if (!factor->head->has_symmetry) return 1;
    const int64_t *symmetry = symmetry_of(factor);
    int rank = factor->head->rank, blocks;
    if (symmetry[0] >= MOST_OPTIONS) return TOO_HARD;
    for (const int64_t *coset = symmetry + 1; found->count <= symmetry[0]; coset += rank + 1) {
        Option *option = &found->items[found->count++];
        option->sign = coset[0];
        for (int slot = 0; slot < rank; slot++) option->labels[slot] = factor->labels[coset[slot + 1]];
    }
    for (const Block *block = first_block(symmetry, rank, &blocks); blocks--; block = next_block(block)) {
        Option before[MOST_OPTIONS];
        int count = found->count;
        memcpy(before, found->items, count * sizeof(Option));
        found->count = 0;
        for (int k = 0; k < count; k++) {
            int outcome =
                order_block(graph, walk, factor->head->rest[block->slots[0]] + member, block, &before[k], found);
            if (outcome <= 0) return outcome;
        }
    }
    return found->count > 0;
}

static void step_along(const Graph *graph, const Option *option, Walk *walk, Spelling *spelling) {
    const Head *head = graph->product->factors[spelling->member].head;
    walk->sign *= option->sign;
    for (int slot = 0; slot < head->rank; slot++) {
        int label = option->labels[slot];
        int64_t far = graph->ends[label] - head->rest[slot] - spelling->member;
        if (walk->met[label] == UNMET && far) {
            walk->met[label] = walk->dummies++;
            if (!(walk->reached >> (far & MEMBER) & 1))
                walk->reached |= 1u << (far & MEMBER), walk->queue[walk->length++] = far & MEMBER;
        }
        spelling->labels[slot] = walk->met[label] == UNMET ? graph->product->names[label] : walk->met[label];
    }
}

static int compare_spellings(const Product *product, const Spelling *a, const Spelling *b) {
    int order = compare_text(product->factors[a->member].object, product->factors[b->member].object);
    for (int slot = 0; !order && slot < product->factors[a->member].head->rank; slot++)
        order = (a->labels[slot] > b->labels[slot]) - (a->labels[slot] < b->labels[slot]);
    return order;
}

/* Keeps one of each set of walks with the same future, and returns how many; none if two of them differ in sign. */
static int merged(const Product *product, Walk *walks, int count, const Spelling *spelled, int steps) {
    uint8_t written[MOST_LABELS] = {0};
    for (int k = 0; k < steps; k++)
        for (int slot = 0; slot < product->factors[spelled[k].member].head->rank; slot++)
            if (spelled[k].labels[slot] >= 0) written[spelled[k].labels[slot]]++;
    uint32_t done[MOST_WALKS];
    int kept = 0;
    for (int k = 0; k < count; k++) {
        uint32_t own = 0;
        int is_new = 1;
        for (int step = 0; step < steps; step++) own |= 1u << walks[k].queue[step];
        for (int j = 0; j < kept && is_new; j++) {
            is_new = done[j] != own;
            for (int label = 0; label < product->labels && !is_new; label++) {
                int number = walks[k].met[label];
                is_new = number != UNMET && written[number] == 1 && walks[j].met[label] != number;
            }
            if (!is_new && walks[j].sign != walks[k].sign) return 0;
        }
        if (is_new) done[kept] = own, walks[kept++] = walks[k];
    }
    return kept;
}

/* A walk from each factor with the greatest head, and among them from those with the greatest neighbours. */
static int starts(const Graph *graph, uint32_t reached, Walk *walks) {
    const Factor *factors = graph->product->factors;
    int count = 0;
    int64_t most = 0;
    for (int member = 0; member < graph->product->count; member++) {
        if (reached >> member & 1) continue;
        int order = count ? compare_text(factors[member].object, factors[walks[0].queue[0]].object) : 1;
        if (order < 0) continue;
        int64_t colour = 0;
        for (int slot = 0; slot < factors[member].head->rank; slot++)
            colour += graph->ends[factors[member].labels[slot]] >> SHIFT;
        if (order > 0 || colour > most) count = 0, most = colour;
        if (colour < most) continue;
        walks[count] = (Walk){.sign = 1, .length = 1, .reached = 1u << member, .queue = {member}};
        memset(walks[count++].met, UNMET, MOST_LABELS);
    }
    return count;
}

/* Spells one component and adds its members to `reached`. Returns its sign, or TOO_HARD. */
static int walk_component(const Graph *graph, uint32_t *reached, Spelling *spelled, int *steps) {
    Walk one[MOST_WALKS], other[MOST_WALKS], *walks = one, *survivors = other;
    Options options;
    int count = starts(graph, *reached, walks), step = 0;
    while (step < walks[0].length) {
        int kept = 0;
        for (int k = 0; k < count; k++) {
            Spelling spelling;
            spelling.member = walks[k].queue[step];
            int outcome = arrangements(graph, &walks[k], spelling.member, &options);
            if (outcome <= 0) return outcome;
            for (int j = 0; j < options.count; j++) {
                if (kept == MOST_WALKS) return TOO_HARD;
                survivors[kept] = walks[k];
                step_along(graph, &options.items[j], &survivors[kept], &spelling);
                int order = kept ? compare_spellings(graph->product, &spelling, &spelled[step]) : -1;
                if (order < 0 && kept) survivors[0] = survivors[kept], kept = 0;
                if (order < 0) spelled[step] = spelling;
                kept += order <= 0;
            }
        }
        Walk *spare = walks;
        walks = survivors, survivors = spare, count = kept, step++;
        if (count > 1 && (count > FEW_WALKS || step == walks[0].length))
            if (!(count = merged(graph->product, walks, count, spelled, step))) return 0;
    }
    *reached |= walks[0].reached, *steps = step;
    return walks[0].sign;
}

int label_product(const Product *product, Labelled *result) {
    Graph graph = {.product = product};
    uint8_t uses[MOST_LABELS] = {0};
    for (int member = 0; member < product->count; member++) {
        const Factor *factor = &product->factors[member];
        for (int slot = 0; slot < factor->head->rank; slot++) {
            graph.ends[factor->labels[slot]] += factor->head->rest[slot] + member;
            uses[factor->labels[slot]]++;
        }
    }
    for (int label = 0; label < product->labels; label++)
        if (uses[label] > 2 || (uses[label] == 1 && product->names[label] >= 0)) return 0;
    uint32_t reached = 0;
    result->sign = 1, result->components = 0;
    for (int done = 0, steps = 0; done < product->count && result->sign; done += steps) {
        int sign = walk_component(&graph, &reached, result->spelled + done, &steps);
        if (sign == TOO_HARD) return 0;
        result->sign *= sign;
        result->ends[result->components++] = done + steps;
    }
    return 1;
}
