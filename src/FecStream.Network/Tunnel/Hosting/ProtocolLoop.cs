using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace FecStream.Network;

/// <summary>
/// Gives a protocol its sockets and its clock, on a thread of its own. Other threads reach it under <see cref="Gate"/>.
/// </summary>
internal sealed partial class ProtocolLoop : IDisposable
{
    // Then it is time to send, so that a flood from strangers cannot keep the acknowledgements waiting.
    private const int ReceivesInATurn = 64;
    private const int BytesInATurn = 256 * 1024;

    private readonly Protocol _protocol;
    private readonly UdpPort[] _ports;
    private readonly DatagramBatch _batch;
    private readonly byte[] _buffer = new byte[64 * 1024];
    private readonly long _start = Stopwatch.GetTimestamp();

    // A socket that sends to itself, since sockets are all that can be waited for together on every system.
    private readonly Socket _alarm = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
    private readonly List<Socket> _readable = [];
    private bool _mayBeAsleep;

    public ProtocolLoop(Protocol protocol, IEnumerable<Socket> sockets)
    {
        (_protocol, _ports) = (protocol, [.. sockets.Select(UdpPort.For)]);
        _batch = new DatagramBatch(_ports);
        _alarm.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        _alarm.Connect(_alarm.LocalEndPoint!);
    }

    public Lock Gate { get; } = new();

    private TimeSpan Now => Stopwatch.GetElapsedTime(_start);

    public Task RunAsync(CancellationToken stop) => Task.Factory.StartNew(
        () => Run(stop), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>Has the protocol polled soon. Call it with a change, or after it.</summary>
    public void Wake()
    {
        try
        {
            if (Interlocked.Exchange(ref _mayBeAsleep, false))
            {
                _alarm.Send([0]);
            }
        }
        catch (ObjectDisposedException)
        {
            // The loop has ended.
        }
    }

    public void Dispose()
    {
        Array.ForEach(_ports, port => port.Dispose());
        _alarm.Dispose();
    }

    // Windows would otherwise wake the loop only every 15.6 ms, and pacing would come in lumps.
    [LibraryImport("winmm.dll", EntryPoint = "timeBeginPeriod")]
    private static partial uint SetTimerResolution(uint milliseconds);

    private void Run(CancellationToken stop)
    {
        using CancellationTokenRegistration alarm = stop.Register(Wake);
        if (OperatingSystem.IsWindows())
        {
            _ = SetTimerResolution(1);
        }

        try
        {
            for (TimeSpan due = Poll(); !stop.IsCancellationRequested; due = Poll())
            {
                WaitUntil(due);
                Array.ForEach(_ports, Receive);
            }
        }
        finally
        {
            lock (Gate)
            {
                _protocol.Stop(_batch, Now);
            }

            _batch.Flush();
        }
    }

    private TimeSpan Poll()
    {
        TimeSpan due;
        lock (Gate)
        {
            Interlocked.Exchange(ref _mayBeAsleep, true);
            due = _protocol.Poll(_batch, Now);
        }

        _batch.Flush();
        return due;
    }

    private void WaitUntil(TimeSpan due)
    {
        _readable.Clear();
        _readable.Add(_alarm);
        _readable.AddRange(_ports.Select(port => port.Socket));
        Socket.Select(
            _readable, null, null, 1000 * (int)Math.Ceiling(Math.Clamp((due - Now).TotalMilliseconds, 0, 60_000)));
        Volatile.Write(ref _mayBeAsleep, false);
        if (_readable.Contains(_alarm))
        {
            _alarm.Receive(_buffer);
        }
    }

    private void Receive(UdpPort port)
    {
        for (int calls = 0, bytes = 0; calls < ReceivesInATurn && bytes < BytesInATurn; calls++)
        {
            if (port.Receive(_buffer) is not (int length, int size, Route from))
            {
                return;
            }

            lock (Gate)
            {
                TimeSpan now = Now;
                for (int at = 0; at < length; at += size)
                {
                    _protocol.Receive(_buffer.AsSpan(at, Math.Min(size, length - at)), from, _batch, now);
                }
            }

            bytes += length;
        }
    }
}
