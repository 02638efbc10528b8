using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using FecStream.Network;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FecStream.Tests;

/// <summary>
/// A base class for tests that use loopback sockets and services. It disposes of them after each test, and records the
/// services' log.
/// </summary>
public abstract class LoopbackTestBase : IAsyncLifetime, ILogger
{
    protected static readonly TimeSpan Timeout = TimeSpan.FromSeconds(30);
    protected static readonly HostPort AnyPort = new("127.0.0.1", 0);

    private readonly ConcurrentBag<Socket> _sockets = [];
    private readonly List<BackgroundService> _services = [];

    protected ConcurrentQueue<string> Lines { get; } = [];

    protected Random Random { get; } = Seeded.Randoms(1).Single();

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        foreach (var service in _services)
        {
            await service.StopAsync(default).WaitAsync(Timeout);
            Assert.False(service.ExecuteTask!.IsFaulted, $"{service.ExecuteTask.Exception}");
            service.Dispose();
        }

        Array.ForEach([.. _sockets], socket => socket.Dispose());
        Assert.DoesNotContain(Lines, line => line.StartsWith("Error", StringComparison.Ordinal));
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception,
        Func<TState, Exception?, string> formatter) =>
        Lines.Enqueue($"{logLevel} {formatter(state, exception)} {exception}");

    protected static HostPort AddressOf(EndPoint? point) => HostPort.Parse($"{point}");

    protected static async Task Eventually(Func<bool> condition)
    {
        using var deadline = new CancellationTokenSource(Timeout);
        while (!condition())
        {
            await Task.Delay(10, deadline.Token);
        }
    }

    protected static async Task Expect(Socket socket, byte[] data)
    {
        byte[] received = new byte[data.Length];
        for (int at = 0, count; at < data.Length; at += count)
        {
            count = await socket.ReceiveAsync(received.AsMemory(at)).AsTask().WaitAsync(Timeout);
            Assert.True(count > 0, $"The connection ended after {at} of {data.Length} bytes.");
        }

        Assert.True(data.AsSpan().SequenceEqual(received), "Wrong bytes arrived.");
    }

    protected static Task Send(Socket socket, byte[] data) => socket.SendAsync(data);

    protected static Task Pass(Socket from, Socket to, byte[] data) => Task.WhenAll(Send(from, data), Expect(to, data));

    protected static async Task ExpectEnd(Socket socket) =>
        Assert.Equal(0, await socket.ReceiveAsync(new byte[1]).WaitAsync(Timeout));

    /// <summary>
    /// Sends data in both directions and closes cleanly. The server sends first, and replies after the client's
    /// half-close.
    /// </summary>
    protected static async Task PassBothWaysAndEnd(Socket client, Socket server, byte[] data)
    {
        await Pass(server, client, [1]);
        await Pass(client, server, data);
        client.Shutdown(SocketShutdown.Send);
        await ExpectEnd(server);
        await Pass(server, client, data);
        server.Dispose();
        await ExpectEnd(client);
    }

    /// <summary>
    /// Reads until the connection is reset, and returns the bytes received. A clean end fails the test.
    /// </summary>
    protected static async Task<byte[]> ExpectReset(Socket socket)
    {
        using var received = new MemoryStream();
        await Assert.ThrowsAsync<IOException>(() =>
            new NetworkStream(socket).CopyToAsync(received).WaitAsync(Timeout));
        return received.ToArray();
    }

    protected static void Reset(Socket socket)
    {
        socket.LingerState = new LingerOption(true, 0);
        socket.Dispose();
    }

    /// <summary>
    /// Sends until the socket has accepted nothing for half a second, and returns the number of bytes sent.
    /// </summary>
    protected static async Task<long> SendUntilBlocked(Socket socket, long most)
    {
        byte[] block = new byte[1 << 16];
        long sent = 0;
        for (; sent < most; sent += block.Length)
        {
            var sending = Send(socket, block);
            if (await Task.WhenAny(sending, Task.Delay(500)) != sending)
            {
                return sent + block.Length;
            }

            await sending;
        }

        return sent;
    }

    protected Task Logged(string words) =>
        Eventually(() => Lines.Any(line => line.Contains(words, StringComparison.Ordinal)));

    protected async Task<T> Start<T>(T service)
        where T : BackgroundService
    {
        await service.StartAsync(default);
        _services.Add(service);
        return service;
    }

    protected Socket Listener(IPAddress? address = null)
    {
        address ??= IPAddress.Loopback;
        var socket = Keep(new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp));
        socket.Bind(new IPEndPoint(address, 0));
        socket.Listen();
        return socket;
    }

    protected async Task<Socket> Accept(Socket listener) => Keep(await listener.AcceptAsync().WaitAsync(Timeout));

    protected async Task<Socket> Connect(EndPoint address)
    {
        var socket = Keep(new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true });
        await socket.ConnectAsync(address);
        return socket;
    }

    /// <summary>
    /// Expects a new connection to be reset. The reset may come so soon that connecting already fails.
    /// </summary>
    protected async Task ExpectRefusal(EndPoint address)
    {
        var failure = await Record.ExceptionAsync(
            async () => await (await Connect(address)).ReceiveAsync(new byte[1]).WaitAsync(Timeout));
        Assert.Equal(SocketError.ConnectionReset, Assert.IsType<SocketException>(failure).SocketErrorCode);
    }

    protected Socket Keep(Socket socket)
    {
        _sockets.Add(socket);
        return socket;
    }
}
