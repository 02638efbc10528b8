using FecStream.Network;

namespace FecStream.Tests;

/// <summary>
/// A simulated application at one end of a connection. It sends a byte pattern that depends on the connection and the
/// offset, and checks that it receives the same pattern.
/// </summary>
internal sealed class SimulatedApplication
{
    private static readonly byte[] Pattern = new Random(0).Bytes(1_000_003);

    private readonly byte[] _buffer = new byte[64 * 1024];
    private readonly SimulatedNetwork _network;
    private readonly SimulatedHost _node;
    private long _toSend;
    private long _sent;
    private bool _ends;
    private bool _isScheduled;

    public SimulatedApplication(SimulatedNetwork network, SimulatedHost node, TunnelStream stream)
    {
        (_network, _node, Stream) = (network, node, stream);
        stream.Changed = Schedule;
    }

    public TunnelStream Stream { get; }

    public long Received { get; private set; }

    public bool HasEnded => Stream.Failure is null && Stream.In.IsAtEnd;

    public bool IsStalled { get; set; }

    /// <summary>Called with the number of bytes that have just been read.</summary>
    public Action<int>? OnData { get; set; }

    /// <summary>
    /// Opens a connection. The server's application is created when the connection reaches the server.
    /// </summary>
    public static SimulatedApplication Connect(
        SimulatedNetwork network, Action<SimulatedApplication> server, SimulatedHost? client = null) => new(
        network, client ?? network.Client,
        network.Open(stream => server(new SimulatedApplication(network, network.Server, stream)), client));

    public static SimulatedApplication Download(SimulatedNetwork network, SimulatedHost? client = null) =>
        Connect(network, far => far.Send(long.MaxValue), client);

    public static SimulatedApplication Echo(SimulatedNetwork network) =>
        Connect(network, far => far.OnData = count => far.Send(count));

    /// <summary>
    /// Sends messages to an echo server at a fixed interval, and returns the round-trip times in ascending order.
    /// </summary>
    public static double[] Ping(SimulatedNetwork network, int count, double interval, int size = 200)
    {
        var near = Echo(network);
        List<double> times = [];
        double start = network.Now + 500;
        near.OnData = _ =>
        {
            while (times.Count < near.Received / size)
            {
                times.Add(network.Now - start - (times.Count * interval));
            }
        };
        for (int i = 0; i < count; i++)
        {
            network.After(500 + (i * interval), () => near.Send(size));
        }

        network.RunUntil(() => times.Count == count, (count * interval) + 60_000);
        return [.. times.Order()];
    }

    public void Send(long count, bool ends = false)
    {
        (_toSend, _ends) = (_toSend + count, ends);
        Schedule();
    }

    /// <summary>Runs the simulation for the given milliseconds, and returns the goodput in Mbit/s.</summary>
    public double Measure(double duration)
    {
        long before = Received;
        _network.Run(duration);
        return (Received - before) / duration / 125;
    }

    public void Schedule()
    {
        if (!_isScheduled)
        {
            _isScheduled = true;
            _network.After(0, Work);
        }
    }

    private ReadOnlySpan<byte> PatternAt(long offset) =>
        Pattern.AsSpan((int)((offset + (7919 * Stream.Id)) % Pattern.Length));

    private void Work()
    {
        _isScheduled = false;
        while (!IsStalled
            && Stream.Read(
                _buffer.AsSpan(0, Math.Min(_buffer.Length, PatternAt(Received).Length))) is > 0 and int count)
        {
            Assert.True(PatternAt(Received).StartsWith(_buffer.AsSpan(0, count)), $"Wrong bytes from {Received} on.");
            Received += count;
            OnData?.Invoke(count);
        }

        while (Stream.Failure is null
            && Math.Min(_toSend - _sent, Math.Min(Stream.Out.Room, PatternAt(_sent).Length)) is > 0 and long count)
        {
            Stream.Write(PatternAt(_sent)[..(int)count]);
            _sent += count;
        }

        if (_ends && _sent == _toSend)
        {
            Stream.EndWriting();
            _ends = false;
        }

        _node.Wake();
    }
}
