/* The router side of the library, on a Cortex-M3. Expected octets are worked out from RFC 6554. */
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
    uint32_t build, insert, forward, icmp_error, check_border;
} stack_use;

static const rpl_srh_address root = NODE(1), path[] = {NODE(2), NODE(3), NODE(4)};
static const uint8_t header[] = {59, 1, 3, 2, 0xff, 0x60, 0, 0, 3, 4, 0, 0, 0, 0, 0, 0};

static bool same(const uint8_t *a, const uint8_t *b, size_t len)
{
    return __builtin_memcmp(a, b, len) == 0;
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
    __builtin_memcpy(packet, plain, sizeof plain);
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
    if (!(builds(&stack) && forwards_inline(&stack) && forwards_a_tunnel(&stack) && refuses_and_answers(&stack)))
        return false;
    report("forward", stack.forward);
    report("build", stack.build);
    report("insert", stack.insert);
    report("icmp_error", stack.icmp_error);
    report("check_border", stack.check_border);
    return true;
}
