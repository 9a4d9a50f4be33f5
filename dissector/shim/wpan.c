/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * What the 802.15.4 and 6LoWPAN dissectors left behind for the frame in hand. */
#include "shim.h"

#include <epan/dissectors/packet-ieee802154.h>
#include <epan/proto_data.h>
#include <wiretap/wtap.h>

static int proto_wpan = -1, proto_lowpan = -1, proto_ipv6 = -1, proto_rf4ce = -1;

void srh_find_link_layers(void)
{
    proto_wpan = proto_get_id_by_filter_name(IEEE802154_PROTOABBREV_WPAN);
    proto_lowpan = proto_get_id_by_filter_name("6lowpan");
    proto_ipv6 = proto_get_id_by_filter_name("ipv6");
    proto_rf4ce = proto_get_id_by_filter_name("rf4ce_nwk");
}

static bool has_layer(const packet_info *pinfo, int proto)
{
    return wmem_list_find(pinfo->layers, GINT_TO_POINTER(proto)) != NULL;
}

bool srh_is_lowpan(const packet_info *pinfo)
{
    return has_layer(pinfo, proto_lowpan);
}

static tvbuff_t *record_of(const packet_info *pinfo)
{
    return get_data_source_tvb(pinfo->data_src->data);
}

static tvbuff_t *decrypted(packet_info *pinfo)
{
    return get_data_source_tvb_by_name(pinfo, "Decrypted IEEE 802.15.4 payload");
}

static srh_station station(int mode, uint16_t short_address, uint64_t extended)
{
    switch (mode) {
    case IEEE802154_FCF_ADDR_SHORT: return (srh_station){short_address, sizeof short_address};
    case IEEE802154_FCF_ADDR_EXT: return (srh_station){extended, sizeof extended};
    default: return (srh_station){0, 0};
    }
}

static srh_role role(int frame_type)
{
    switch (frame_type) {
    case IEEE802154_FCF_DATA:
    case IEEE802154_FCF_MULTIPURPOSE: return SRH_ROLE_DATA;
    case IEEE802154_FCF_ACK: return SRH_ROLE_ACK;
    default: return SRH_ROLE_OTHER;
    }
}

static void read_carrier(const packet_info *pinfo, srh_link *link)
{
    /* In the order of wpan.fcs_format. */
    static const srh_trailer formats[] = {SRH_TRAILER_METADATA, SRH_TRAILER_CRC16, SRH_TRAILER_CRC32};
    const unsigned format = (unsigned)srh_fcs_format();
    link->trailer = format < G_N_ELEMENTS(formats) ? formats[format] : SRH_TRAILER_NONE;
    link->carrier = SRH_CARRIER_OTHER;
    if (pinfo->rec->rec_type != REC_TYPE_PACKET || pinfo->fd->cap_len != pinfo->fd->pkt_len)
        return;

    link->record = bytes_of(record_of(pinfo));
    switch (pinfo->rec->rec_header.packet_header.pkt_encap) {
    case WTAP_ENCAP_IEEE802_15_4: link->carrier = SRH_CARRIER_BARE; break;
    case WTAP_ENCAP_IEEE802_15_4_NONASK_PHY: link->carrier = SRH_CARRIER_PHY; break;
    case WTAP_ENCAP_IEEE802_15_4_TAP: link->carrier = SRH_CARRIER_TAP; break;
    case WTAP_ENCAP_IEEE802_15_4_NOFCS:
        link->carrier = SRH_CARRIER_BARE;
        link->trailer = SRH_TRAILER_NONE;
        break;
    }
}

/* For the first pass only. Later, the hints may point at a header that is gone. */
bool srh_read_link(packet_info *pinfo, srh_link *link)
{
    const ieee802154_hints_t *hints = p_get_proto_data(wmem_file_scope(), pinfo, proto_wpan, 0);
    const ieee802154_packet *packet = hints == NULL ? NULL : hints->packet;
    if (packet == NULL)
        return false;
    *link = (srh_link){
        .source = station(packet->src_addr_mode, packet->src16, packet->src64),
        .destination = station(packet->dst_addr_mode, packet->dst16, packet->dst64),
        .role = role(packet->frame_type),
        .pans = (uint8_t)(!!packet->src_pan_present + !!packet->dst_pan_present),
        .sequence = packet->seqno,
        .security_level = (uint8_t)packet->security_level,
        .key_index = packet->key_index,
        .has_sequence = !packet->seqno_suppression,
        .has_elements = packet->ie_present,
        .wants_ack = packet->ack_request,
        .is_secured = packet->security_enable,
    };
    read_carrier(pinfo, link);
    return true;
}

/* Octets that hold the frame's 6LoWPAN headers as they were sent. */
srh_bytes srh_link_payload(packet_info *pinfo)
{
    tvbuff_t *payload = decrypted(pinfo);
    return bytes_of(payload != NULL ? payload : record_of(pinfo));
}

/* A tunnel gives one source for each IPv6 header, and the outermost comes last. */
static tvbuff_t *decompressed(const packet_info *pinfo)
{
    tvbuff_t *last = NULL;
    for (const GSList *item = pinfo->data_src->next; item != NULL; item = item->next) {
        char *name = get_data_source_name(item->data);
        if (g_str_has_prefix(name, "Decompressed 6LoWPAN IPHC"))
            last = get_data_source_tvb(item->data);
        wmem_free(NULL, name);
    }
    return last;
}

srh_decoded srh_read_decoded(packet_info *pinfo)
{
    srh_decoded decoded = {.decrypted = bytes_of(decrypted(pinfo)), .lowpan = srh_is_lowpan(pinfo)};
    decoded.rf4ce = !decoded.lowpan && has_layer(pinfo, proto_rf4ce);
    decoded.ipv6 = decoded.lowpan && has_layer(pinfo, proto_ipv6);
    if (decoded.lowpan && !decoded.ipv6)
        decoded.decompressed = bytes_of(decompressed(pinfo));
    return decoded;
}
