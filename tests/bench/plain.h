#include <rpl_srh.h>

rpl_srh_result plain_forward(const rpl_srh_router *router, uint8_t *packet, size_t len, rpl_srh_outcome *outcome);
