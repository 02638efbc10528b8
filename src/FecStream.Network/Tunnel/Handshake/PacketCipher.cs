using System.Buffers.Binary;

namespace FecStream.Network;

/// <summary>
/// Encrypts and decrypts the transport packets of one session, and rotates the keys of each direction.
/// </summary>
/// <remarks>
/// A packet's number is its nonce, and is never reused. The sender rekeys only after a packet under the current key has
/// been acknowledged, so the receiver needs only the previous, current and next keys.
/// </remarks>
internal sealed class PacketCipher((CipherKey Sending, CipherKey Receiving) keys, uint remoteSession) : IDisposable
{
    private const int NumberAt = 5;

    private CipherKey _sending = keys.Sending;
    private CipherKey? _previous;
    private CipherKey _current = keys.Receiving;
    private CipherKey _next = keys.Receiving.Rekey();
    private int _receivingEpoch;

    /// <summary>The peer's ID for the session.</summary>
    public uint RemoteSession => remoteSession;

    /// <summary>How many times the sending key has changed.</summary>
    public int Epoch { get; private set; }

    /// <summary>
    /// Reconstructs a full packet number from the low 32 bits in the header, by choosing the candidate nearest to the
    /// largest number received so far.
    /// </summary>
    public static long NumberOf(ReadOnlySpan<byte> packet, long largest) =>
        largest + (int)(BinaryPrimitives.ReadUInt32LittleEndian(packet[NumberAt..]) - (uint)largest);

    /// <summary>
    /// Writes the header, encrypts the payload that is already in the packet, and appends the tag. Returns the packet's
    /// total length.
    /// </summary>
    public int Seal(Span<byte> packet, int payloadLength, long number)
    {
        packet[0] = (byte)((int)PacketType.Transport | (Epoch & 3));
        BinaryPrimitives.WriteUInt32LittleEndian(packet[1..], remoteSession);
        BinaryPrimitives.WriteUInt32LittleEndian(packet[NumberAt..], (uint)number);
        _sending.Seal((ulong)number, packet[..WireFormat.HeaderBytes],
            packet.Slice(WireFormat.HeaderBytes, payloadLength + WireFormat.TagBytes));
        return WireFormat.HeaderBytes + payloadLength + WireFormat.TagBytes;
    }

    public bool TryOpen(ReadOnlySpan<byte> packet, long number, Span<byte> payload)
    {
        CipherKey? key =
            ((packet[0] - _receivingEpoch) & 3) switch { 0 => _current, 1 => _next, 3 => _previous, _ => null };
        ReadOnlySpan<byte> header = packet[..WireFormat.HeaderBytes];
        if (key is null || !key.TryOpen((ulong)number, header, packet[WireFormat.HeaderBytes..], payload))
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
