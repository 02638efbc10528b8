using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace FecStream.Benchmarks;

/// <summary>Proxies in a row on loopback, as child processes, and the two ends of connections through them.</summary>
internal sealed class Chain : IDisposable
{
    private readonly Socket _target = new(SocketType.Stream, ProtocolType.Tcp);
    private int _entry;

    public Chain()
    {
        _target.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        _target.Listen();
        _entry = ((IPEndPoint)_target.LocalEndPoint!).Port;
    }

    /// <summary>From the target's end to the client's.</summary>
    public List<Process> Processes { get; } = [];

    /// <summary>
    /// Puts a proxy in front. Its arguments are made from the port to listen on and the port to connect to.
    /// </summary>
    public Chain Behind(string program, Func<int, int, string> arguments)
    {
        using Socket probe = new(SocketType.Stream, ProtocolType.Tcp);
        probe.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        int port = ((IPEndPoint)probe.LocalEndPoint!).Port;
        probe.Dispose();
        Processes.Add(Programs.Start(program, arguments(port, _entry).Split(' ')));
        _entry = port;
        Thread.Sleep(500);
        return this;
    }

    public async Task<(Socket Client, Socket Server)> ConnectAsync()
    {
        Socket client = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await client.ConnectAsync(IPAddress.Loopback, _entry);
        return (client, await _target.AcceptAsync().WaitAsync(TimeSpan.FromSeconds(15)));
    }

    /// <summary>Sends so many bytes one way, closes the connection, and returns the bytes a second.</summary>
    public async Task<double> TransferAsync(long bytes)
    {
        (Socket client, Socket server) = await ConnectAsync();
        using (client)
        using (server)
        {
            long start = Stopwatch.GetTimestamp();
            await PassAsync(client, server, bytes);
            return bytes / Stopwatch.GetElapsedTime(start).TotalSeconds;
        }
    }

    public static async Task PassAsync(Socket from, Socket to, long bytes)
    {
        byte[] block = new byte[128 * 1024], buffer = new byte[block.Length];
        Random.Shared.NextBytes(block);
        Task sending = Task.Run(() =>
        {
            for (long left = bytes; left > 0;)
            {
                left -= from.Send(block.AsSpan(0, (int)Math.Min(left, block.Length)));
            }
        });
        for (long left = bytes; left > 0;)
        {
            left -= to.Receive(buffer) is > 0 and int count
                ? count
                : throw new IOException("The connection ended early.");
        }

        await sending;
    }

    public void Dispose()
    {
        foreach (Process process in Processes)
        {
            process.Kill();
            process.WaitForExit();
            process.Dispose();
        }

        _target.Dispose();
    }
}
