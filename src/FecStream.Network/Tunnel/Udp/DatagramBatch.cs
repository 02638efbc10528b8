namespace FecStream.Network;

/// <summary>
/// Collects outgoing datagrams, so that they can be sent outside the protocol's lock. Consecutive datagrams with the
/// same size and route are sent in one system call.
/// </summary>
internal sealed class DatagramBatch(IReadOnlyList<UdpPort> ports) : IDatagramSink
{
    // The kernel accepts up to 64 segments and 64 KiB in one call.
    private const int MaxDatagramsPerCall = 54;

    private readonly byte[] _buffer = new byte[4 * MaxDatagramsPerCall * WireFormat.DatagramBytes];
    private readonly List<(int Start, int Length, int Size, DatagramRoute Route)> _calls = [];
    private int _used;

    public Span<byte> Next => _buffer.AsSpan(_used, WireFormat.DatagramBytes);

    public void Send(int length, DatagramRoute route)
    {
        // Only the last datagram of a call may be shorter than the others.
        (_, int total, int size, DatagramRoute? lastRoute) = _calls.Count > 0 ? _calls[^1] : default;
        bool matchesLastCall = lastRoute == route && length <= size;
        if (matchesLastCall && total % size == 0 && total / size < MaxDatagramsPerCall)
        {
            _calls[^1] = _calls[^1] with { Length = total + length };
        }
        else
        {
            _calls.Add((_used, length, length, route));
        }

        _used += length;
        if (_used + WireFormat.DatagramBytes > _buffer.Length)
        {
            Flush();
        }
    }

    public void Flush()
    {
        foreach ((int start, int length, int size, DatagramRoute route) in _calls)
        {
            ports[route.Socket].Send(_buffer.AsSpan(start, length), size, route);
        }

        _calls.Clear();
        _used = 0;
    }
}
