using System.Buffers.Binary;

namespace FecStream.Network;

/// <summary>Seals and opens the transport packets of one session, and moves each direction on to new keys.</summary>
/// <remarks>
/// A packet's number is its nonce, and is never used twice. The sender rekeys only once a packet under the present key
/// is acknowledged, so the receiver needs no more than the key before and the key after.
/// </remarks>
internal sealed class PacketCipher((CipherKey Sending, CipherKey Receiving) keys, uint remoteSession) : IDisposable
{
    private const int NumberAt = 5;

    private CipherKey _sending = keys.Sending;
    private CipherKey? _previous;
    private CipherKey _current = keys.Receiving;
    private CipherKey _next = keys.Receiving.Rekey();
    private int _receivingEpoch;

    /// <summary>The peer's name for the session.</summary>
    public uint RemoteSession => remoteSession;

    /// <summary>How often the sending key has changed.</summary>
    public int Epoch { get; private set; }

    /// <summary>The number whose low 32 bits the packet has, and that is nearest to the largest so far.</summary>
    public static long NumberOf(ReadOnlySpan<byte> packet, long largest) =>
        largest + (int)(BinaryPrimitives.ReadUInt32LittleEndian(packet[NumberAt..]) - (uint)largest);

    /// <summary>
    /// Fills in the header and the tag around a payload that is in its place, and returns the whole length.
    /// </summary>
    public int Seal(Span<byte> packet, int payloadLength, long number)
    {
        packet[0] = (byte)((int)PacketType.Transport | (Epoch & 3));
        BinaryPrimitives.WriteUInt32LittleEndian(packet[1..], remoteSession);
        BinaryPrimitives.WriteUInt32LittleEndian(packet[NumberAt..], (uint)number);
        _sending.Seal((ulong)number, packet[..WireFormat.Header],
            packet.Slice(WireFormat.Header, payloadLength + WireFormat.Tag));
        return WireFormat.Header + payloadLength + WireFormat.Tag;
    }

    public bool TryOpen(ReadOnlySpan<byte> packet, long number, Span<byte> payload)
    {
        CipherKey? key =
            ((packet[0] - _receivingEpoch) & 3) switch { 0 => _current, 1 => _next, 3 => _previous, _ => null };
        if (key?.TryOpen((ulong)number, packet[..WireFormat.Header], packet[WireFormat.Header..], payload) != true)
        {
            return false;
        }

        if (key == _next)
        {
            _previous?.Dispose();
            (_previous, _current, _next) = (_current, _next, _next.Rekey());
            _receivingEpoch++;
        }

        return true;
    }

    public void Rekey()
    {
        using CipherKey old = _sending;
        _sending = old.Rekey();
        Epoch++;
    }

    public void Dispose()
    {
        _sending.Dispose();
        _previous?.Dispose();
        _current.Dispose();
        _next.Dispose();
    }
}
