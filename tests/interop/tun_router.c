/* A router of our C library behind a tun device. It has the address fd00::2, and its one neighbour is fd00::3.
 *
 *     tun_router INTERFACE
 *
 * It ends after two minutes, if nothing has ended it before. */
#include <rpl_srh.h>

#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum { IPV6_SIZE = 40, SOURCE = 8, DESTINATION = 24, ICMPV6 = 58, ECHO_REQUEST = 128, ECHO_REPLY = 129, CAPACITY = 2048 };

static const rpl_srh_address own = {{0xfd, [15] = 2}}, neighbour = {{0xfd, [15] = 3}};
static rpl_srh_rate_limit rate_limit;
static int tun;

static bool is_mine(void *context, const rpl_srh_address *address)
{
    (void)context;
    return memcmp(address, &own, sizeof own) == 0;
}

static bool is_on_link(void *context, const rpl_srh_address *address)
{
    (void)context;
    return memcmp(address, &neighbour, sizeof neighbour) == 0;
}

static uint32_t clock_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)(now.tv_sec * 1000 + now.tv_nsec / 1000000);
}

static void send_packet(const uint8_t *packet, size_t len)
{
    if (write(tun, packet, len) < 0)
        perror("write");
}

static void answer_ping(const uint8_t *packet, const uint8_t *message, size_t len)
{
    uint8_t reply[CAPACITY] = {0x60, [4] = (uint8_t)(len >> 8), (uint8_t)len, ICMPV6, 64};
    if (len < 8 || message[0] != ECHO_REQUEST)
        return;
    memcpy(reply + SOURCE, &own, sizeof own);
    memcpy(reply + DESTINATION, packet + SOURCE, sizeof own);
    memcpy(reply + IPV6_SIZE, message, len);

    /* Only the type changes the checksum (RFC 1624). */
    uint32_t sum = (uint16_t) ~(message[2] << 8 | message[3]) + 0x100u;
    sum = ~((sum & 0xffff) + (sum >> 16));
    reply[IPV6_SIZE] = ECHO_REPLY;
    reply[IPV6_SIZE + 2] = (uint8_t)(sum >> 8);
    reply[IPV6_SIZE + 3] = (uint8_t)sum;
    send_packet(reply, IPV6_SIZE + len);
}

static void receive(uint8_t *packet, size_t len, size_t capacity)
{
    static const rpl_srh_router router = {.is_mine = is_mine, .is_on_link = is_on_link};
    rpl_srh_outcome outcome;
    const rpl_srh_result result = rpl_srh_forward(&router, packet, len, &outcome);
    if (result == RPL_SRH_ERR_NO_HEADER && packet[6] == ICMPV6)
        answer_ping(packet, packet + IPV6_SIZE, len - IPV6_SIZE);
    if (result != RPL_SRH_OK)
        return;

    const rpl_srh_reply reply = {.problem = outcome.problem, .router = own, .now_ms = clock_ms()};
    if (outcome.action == RPL_SRH_ACTION_FORWARD)
        send_packet(packet, len);
    else if (outcome.action == RPL_SRH_ACTION_LEAVE_TUNNEL)
        receive(packet + outcome.offset, outcome.len, capacity - outcome.offset);
    else if (outcome.action == RPL_SRH_ACTION_DELIVER && outcome.next_header == ICMPV6)
        answer_ping(packet, packet + outcome.offset, outcome.len);
    else if (outcome.problem.icmp_type != 0 && rpl_srh_icmp_error(&reply, &rate_limit, packet, len, capacity, &len) == RPL_SRH_OK)
        send_packet(packet, len);
}

int main(int count, char **arguments)
{
    struct ifreq request = {.ifr_flags = IFF_TUN | IFF_NO_PI};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", count == 2 ? arguments[1] : "");
    tun = open("/dev/net/tun", O_RDWR);
    if (tun < 0 || ioctl(tun, TUNSETIFF, &request) < 0) {
        perror("tun");
        return 1;
    }
    alarm(120);

    uint8_t packet[CAPACITY];
    for (ssize_t len; (len = read(tun, packet, sizeof packet)) > 0;)
        receive(packet, (size_t)len, sizeof packet);
    return 1;
}
