using System.Net;
using FecStream.Network;
using Microsoft.Extensions.Logging;

namespace FecStream.Tests;

/// <summary>
/// A server and its clients in virtual time, joined by one link in each direction. Times are in milliseconds.
/// </summary>
internal sealed class World : ILogger
{
    public static readonly Route ServerAddress = new(IPEndPoint.Parse("192.0.2.1:4000"));

    private readonly PriorityQueue<Action, (double, long)> _events = new();
    private readonly Dictionary<(Node, long), Action<TunnelStream>> _services = [];
    private long _order;

    public World(Random random, SimulatedLink path, Func<ProtocolSettings, ProtocolSettings>? change = null)
    {
        (Random, Up, Down) = (random, path with { }, path with { });
        Settings = new ProtocolSettings(TunnelKey.Generate()) { Random = random };
        Settings = change?.Invoke(Settings) ?? Settings;
        RestartServer();
        AddClient();
    }

    public Random Random { get; }

    public ProtocolSettings Settings { get; }

    public SimulatedLink Up { get; }

    public SimulatedLink Down { get; }

    public Node Server { get; private set; } = null!;

    public List<Node> Clients { get; } = [];

    public Node Client => Clients[0];

    public double Now { get; private set; }

    public int Accepted { get; private set; }

    public List<string> Lines { get; } = [];

    /// <summary>Called with each datagram that is sent, its sender and its destination.</summary>
    public Action<Node, byte[], Route>? Tap { get; set; }

    public void RestartServer()
    {
        Server?.Kill();
        Server = new Node(this, new ServerProtocol(Settings, Accept, this), ServerAddress);
    }

    public Node AddClient(TunnelKey? key = null)
    {
        var protocol =
            new ClientProtocol(Settings with { Key = key ?? Settings.Key }, this) { Servers = [ServerAddress] };
        Clients.Add(
            new Node(this, protocol, new Route(new IPEndPoint(IPAddress.Parse("198.51.100.1"), 1000 + Clients.Count))));
        Clients[^1].Wake();
        return Clients[^1];
    }

    /// <summary>
    /// Waits for a session, opens a connection, and registers the handler for the server's end of the connection.
    /// </summary>
    public TunnelStream Open(Action<TunnelStream> serve, Node? client = null)
    {
        client ??= Client;
        RunUntil(() => ((ClientProtocol)client.Protocol).IsReady);
        var stream = ((ClientProtocol)client.Protocol).Open()!;
        _services[(client, stream.Id)] = serve;
        client.Wake();
        return stream;
    }

    public void After(double delay, Action action) => _events.Enqueue(action, (Now + delay, _order++));

    public void Run(double duration)
    {
        bool isOver = false;
        After(duration, () => isOver = true);
        RunUntil(() => isOver, duration + 1);
    }

    public void RunUntil(Func<bool> condition, double patience = 300_000)
    {
        for (double end = Now + patience; !condition();)
        {
            Assert.True(_events.TryDequeue(out var action, out var when) && when.Item1 <= end,
                $"Stuck. {string.Join('\n', Lines.TakeLast(4))}");
            Now = when.Item1;
            action();
        }
    }

    public void Carry(Node sender, byte[] datagram, Route to)
    {
        Tap?.Invoke(sender, datagram, to);
        var from = sender.Address;
        foreach (double arrival in (sender == Server ? Down : Up).Carry(datagram.Length, Now, Random))
        {
            After(arrival - Now, () =>
                (to == ServerAddress ? Server : Clients.Find(node => node.Address == to))?.Take(datagram, from));
        }
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception,
        Func<TState, Exception?, string> formatter) =>
        Lines.Add(formatter(state, exception));

    private void Accept(TunnelStream stream, Route client)
    {
        Accepted++;
        _services[(Clients.Find(node => node.Address == client) ?? Client, stream.Id)](stream);
    }
}

/// <summary>
/// A simulated client or server in a <see cref="World"/>. Like a real host, it sleeps only for whole milliseconds.
/// </summary>
internal sealed class Node(World world, Protocol protocol, Route address) : IDatagramSink
{
    private readonly byte[] _next = new byte[WireFormat.Datagram];
    private double _wakeAt = double.MaxValue;
    private bool _isDead;

    public Protocol Protocol => protocol;

    public Session Session => protocol.Sessions.Single();

    public Route Address { get; set; } = address;

    public long Polls { get; private set; }

    public Span<byte> Next => _next;

    private TimeSpan Now => TimeSpan.FromMilliseconds(world.Now);

    public void Send(int length, Route route) => world.Carry(this, _next[..length], route);

    public void Take(byte[] datagram, Route from)
    {
        protocol.Receive(datagram, from, this, Now);
        Wake();
    }

    public void Kill() => _isDead = true;

    public void Stop()
    {
        protocol.Stop(this, Now);
        Kill();
    }

    public void Wake(double delay = 0)
    {
        double at = world.Now + delay;
        if (at < _wakeAt)
        {
            _wakeAt = at;
            world.After(delay, () =>
            {
                if (at == _wakeAt && !_isDead)
                {
                    (_wakeAt, Polls) = (double.MaxValue, Polls + 1);
                    Wake(Math.Max(0.01, Math.Ceiling((protocol.Poll(this, Now) - Now).TotalMilliseconds)));
                }
            });
        }
    }
}
