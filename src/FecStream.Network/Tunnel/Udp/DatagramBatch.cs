namespace FecStream.Network;

/// <summary>
/// Gathers datagrams, so that they can be sent outside the protocol's lock, and those of one size in one call.
/// </summary>
internal sealed class DatagramBatch(IReadOnlyList<UdpPort> ports) : IDatagramSink
{
    // The kernel takes up to 64 segments and 64 KiB in a call.
    private const int MaxInARun = 54;

    private readonly byte[] _buffer = new byte[4 * MaxInARun * WireFormat.Datagram];
    private readonly List<(int Start, int Length, int Size, Route Route)> _runs = [];
    private int _used;

    public Span<byte> Next => _buffer.AsSpan(_used, WireFormat.Datagram);

    public void Send(int length, Route route)
    {
        if (_runs is [.., var last] && last.Route == route && length <= last.Size && last.Length % last.Size == 0
            && last.Length / last.Size < MaxInARun)
        {
            _runs[^1] = last with { Length = last.Length + length };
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
