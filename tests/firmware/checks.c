/* The router side of the library, on bare metal. Expected octets are worked out from RFC 6554. */
#include "board.h"

#include <rpl_srh.h>

#define NODE(id) {{0xfd, [15] = (id)}}
#define CHECK(condition)                         \
    do {                                         \
        if (!(condition)) {                      \
            print("failed: " #condition "\n");   \
            return false;                        \
        }                                        \
    } while (0)

enum { HOP_LIMIT = 7, SOURCE_END = 23, DESTINATION_END = 39, SEGMENTS_LEFT = 43 };

typedef struct {
    uint32_t build, insert, insert_upward, step, forward, icmp_error, check_border;
} stack_use;

static const rpl_srh_address root = NODE(1), path[] = {NODE(2), NODE(3), NODE(4)};
static const uint8_t header[] = {59, 1, 3, 2, 0xff, 0x60, 0, 0, 3, 4, 0, 0, 0, 0, 0, 0};

static bool same(const uint8_t *a, const uint8_t *b, size_t len)
{
    return memcmp(a, b, len) == 0;
}

static bool is_mine(void *id, const rpl_srh_address *address)
{
    return address->octets[15] == (uintptr_t)id;
}

static bool is_on_link(void *id, const rpl_srh_address *address)
{
    return address->octets[15] == (uintptr_t)id + 1;
}

/* An empty packet from `source` to the end of the path, routed by the root. Gives its size, or 0. */
static size_t routed(stack_use *stack, uint8_t source, uint8_t packet[160])
{
    const uint8_t plain[40] = {0x60, [6] = 59, 64, 0xfd, [SOURCE_END] = source, 0xfd, [DESTINATION_END] = 4};
    size_t len = 0;
    memcpy(packet, plain, sizeof plain);
    MEASURE_STACK(stack->insert, rpl_srh_insert(NULL, &root, path, 3, packet, sizeof plain, 160, &len, NULL));
    return len;
}

/* What the packet's present Destination does with it. */
static rpl_srh_outcome forward(stack_use *stack, uint8_t *packet, size_t len)
{
    const rpl_srh_router router = {is_mine, is_on_link, (void *)(uintptr_t)packet[DESTINATION_END], 0, 0};
    rpl_srh_outcome outcome = {0};
    MEASURE_STACK(stack->forward, rpl_srh_forward(&router, packet, len, &outcome));
    return outcome;
}

static bool builds(stack_use *stack)
{
    uint8_t built[16];
    size_t size = 0;
    CHECK(rpl_srh_build(NULL, &root, path, 3, 59, built, 15, &size) == RPL_SRH_ERR_BUFFER_TOO_SMALL && size == 16);
    CHECK(rpl_srh_build(NULL, &path[1], path, 3, 59, built, 16, &size) == RPL_SRH_ERR_SOURCE_IN_ROUTE);
    MEASURE_STACK(stack->build, rpl_srh_build(NULL, &root, path, 3, 59, built, 16, &size));
    CHECK(size == 16 && same(built, header, 16));
    return true;
}

static bool forwards_inline(stack_use *stack)
{
    uint8_t packet[160];
    rpl_srh_address end;
    CHECK(routed(stack, 1, packet) == 56 && same(packet + 40, header, 16) && packet[DESTINATION_END] == 2);
    CHECK(rpl_srh_final_destination(0, packet, 56, &end) == RPL_SRH_OK && end.octets[15] == 4);
    CHECK(forward(stack, packet, 56).action == RPL_SRH_ACTION_FORWARD && packet[DESTINATION_END] == 3);
    CHECK(forward(stack, packet, 56).action == RPL_SRH_ACTION_FORWARD && packet[DESTINATION_END] == 4);
    CHECK(packet[HOP_LIMIT] == 62 && packet[SEGMENTS_LEFT] == 0 && packet[48] == 2 && packet[49] == 3);
    CHECK(forward(stack, packet, 56).action == RPL_SRH_ACTION_DELIVER);
    return true;
}

/* At each alignment, because a Cortex-M0 faults on a word that is not aligned. */
static bool steps_a_header_in_its_own_buffer(stack_use *stack)
{
    for (size_t shift = 0; shift < 4; shift++) {
        uint8_t room[4 + sizeof header], *const at = room + shift;
        rpl_srh_address destination = path[0];
        rpl_srh_outcome outcome = {0};
        memcpy(at, header, sizeof header);
        MEASURE_STACK(stack->step, rpl_srh_step(&path[0], 1, &destination, at, sizeof header, &outcome));
        CHECK(outcome.action == RPL_SRH_ACTION_FORWARD && destination.octets[15] == 3 && at[3] == 1 && at[8] == 2);
        at[3] = 3;
        CHECK(rpl_srh_step(&path[1], 1, &destination, at, sizeof header, &outcome) == RPL_SRH_OK);
        CHECK(outcome.cause == RPL_SRH_ERR_SEGMENTS_LEFT && outcome.problem.pointer == 3 && destination.octets[15] == 3);
    }
    return true;
}

/* The library copies each width in its own way on these processors. */
static bool forwards_entries_of_every_width(stack_use *stack)
{
    for (size_t width = 1; width <= 16; width++) {
        rpl_srh_address wide[] = {NODE(2), NODE(3), NODE(4)};
        uint8_t room[4 + 160] = {0}, *const packet = room + width % 4;
        size_t len = 0;
        memset(&wide[1].octets[16 - width], 3, width);
        memset(&wide[2].octets[16 - width], 4, width);
        memcpy(packet, (uint8_t[]){0x60, 0, 0, 0, 0, 0, 59, 64}, 8);
        memcpy(packet + 8, &root, 16);
        memcpy(packet + 24, &wide[2], 16);
        CHECK(rpl_srh_insert(NULL, &root, wide, 3, packet, 40, 160, &len, NULL) == RPL_SRH_OK);
        CHECK(packet[44] == 0x11 * (16 - width));
        for (int hop = 1; hop <= 2; hop++)
            CHECK(forward(stack, packet, len).action == RPL_SRH_ACTION_FORWARD && same(packet + 24, wide[hop].octets, 16));
    }
    return true;
}

static const void *climb(void *context, const void *node, rpl_srh_address *address)
{
    (void)context;
    *address = *(const rpl_srh_address *)node;
    return node == &path[0] ? NULL : (const rpl_srh_address *)node - 1;
}

static bool routes_a_forwarded_packet_from_the_leaf_up(stack_use *stack)
{
    uint8_t packet[56] = {0x60, [6] = 59, 64, 0xfd, [SOURCE_END] = 9, 0xfd, [DESTINATION_END] = 4};
    const rpl_srh_options options = {.mode = RPL_SRH_MODE_INLINE_FORWARDED};
    const rpl_srh_parents parents = {.leaf = &path[2], .climb = climb};
    size_t len = 0;
    MEASURE_STACK(stack->insert_upward, rpl_srh_insert_upward(&options, &root, &parents, packet, 40, 56, &len, NULL));
    CHECK(len == 56 && same(packet + 40, header, 16) && packet[DESTINATION_END] == 2 && packet[HOP_LIMIT] == 63);
    return true;
}

static bool forwards_a_tunnel(stack_use *stack)
{
    uint8_t packet[160];
    CHECK(routed(stack, 9, packet) == 96);
    forward(stack, packet, 96);
    forward(stack, packet, 96);
    const rpl_srh_outcome outcome = forward(stack, packet, 96);
    CHECK(outcome.action == RPL_SRH_ACTION_LEAVE_TUNNEL && outcome.offset == 56 && outcome.len == 40);
    CHECK(packet[56 + HOP_LIMIT] == 64 - 1 - 2);
    return true;
}

static bool refuses_and_answers(stack_use *stack)
{
    uint8_t packet[160], passage = RPL_SRH_PASSAGE_PASS;
    size_t len = routed(stack, 1, packet);
    const rpl_srh_border border = {.crossing = RPL_SRH_CROSSING_LEAVING};
    MEASURE_STACK(stack->check_border, rpl_srh_check_border(&border, packet, len, &len, &passage));
    CHECK(passage == RPL_SRH_PASSAGE_DROP);

    packet[SEGMENTS_LEFT] = 3;
    const rpl_srh_outcome outcome = forward(stack, packet, len);
    CHECK(outcome.action == RPL_SRH_ACTION_DROP && outcome.cause == RPL_SRH_ERR_SEGMENTS_LEFT);
    const rpl_srh_reply reply = {.problem = outcome.problem, .router = path[0]};
    rpl_srh_rate_limit limit = {0};
    MEASURE_STACK(stack->icmp_error, rpl_srh_icmp_error(&reply, &limit, packet, len, sizeof packet, &len));
    CHECK(len == 104 && packet[DESTINATION_END] == 1 && packet[40] == 4 && packet[47] == SEGMENTS_LEFT);
    return true;
}

static void report(const char *function, uint32_t octets)
{
    print("stack ");
    print(function);
    print(" ");
    print_number(octets);
    print("\n");
}

bool run_checks(void)
{
    stack_use stack = {0};
    if (!(builds(&stack) && forwards_inline(&stack) && forwards_a_tunnel(&stack) && refuses_and_answers(&stack) &&
          steps_a_header_in_its_own_buffer(&stack) && forwards_entries_of_every_width(&stack) &&
          routes_a_forwarded_packet_from_the_leaf_up(&stack)))
        return false;
    report("step", stack.step);
    report("forward", stack.forward);
    report("build", stack.build);
    report("insert", stack.insert);
    report("insert_upward", stack.insert_upward);
    report("icmp_error", stack.icmp_error);
    report("check_border", stack.check_border);
    return true;
}
