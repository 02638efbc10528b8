namespace FecStream.Network;

/// <summary>
/// Collects outgoing datagrams, so that they can be sent outside the protocol's lock. Consecutive datagrams with the
/// same size and route are sent in one system call.
/// </summary>
internal sealed class DatagramBatch(IReadOnlyList<UdpPort> ports) : IDatagramSink
{
    // The kernel accepts up to 64 segments and 64 KiB in one call.
    private const int MaxInARun = 54;

    private readonly byte[] _buffer = new byte[4 * MaxInARun * WireFormat.Datagram];
    private readonly List<(int Start, int Length, int Size, Route Route)> _runs = [];
    private int _used;

    public Span<byte> Next => _buffer.AsSpan(_used, WireFormat.Datagram);

    public void Send(int length, Route route)
    {
        // Only the last datagram of a call may be shorter than the others.
        (_, int total, int size, Route? lastRoute) = _runs.Count > 0 ? _runs[^1] : default;
        bool matchesLastCall = lastRoute == route && length <= size;
        if (matchesLastCall && total % size == 0 && total / size < MaxInARun)
        {
            _runs[^1] = _runs[^1] with { Length = total + length };
        }
        else
        {
            _runs.Add((_used, length, length, route));
        }

        _used += length;
        if (_used + WireFormat.Datagram > _buffer.Length)
        {
            Flush();
        }
    }

    public void Flush()
    {
        foreach ((int start, int length, int size, Route route) in _runs)
        {
            ports[route.Socket].Send(_buffer.AsSpan(start, length), size, route);
        }

        _runs.Clear();
        _used = 0;
    }
}
