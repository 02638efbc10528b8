using System.Buffers;
using System.Net.Sockets;
using FecStream.Streaming;

namespace FecStream.Network;

/// <summary>
/// Copies data in both directions between a tunnel connection and its TCP socket. It rents a buffer only while it has
/// bytes to copy.
/// </summary>
internal sealed class StreamPump : IDisposable
{
    private const int BufferSize = 256 * 1024;

    // An application may send a final message and then reset the connection, as a web server does when it refuses an
    // upload. The reset is delayed until a final message of up to this size has been delivered.
    private const int MaxFinalMessageBytes = 64 * 1024;
    private const int MaxFinalMessagePolls = 150;
    private static readonly TimeSpan FinalMessagePollInterval = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan ResetPollInterval = TimeSpan.FromSeconds(1);

    private readonly TunnelStream _stream;
    private readonly ProtocolLoop _loop;
    private readonly CancellationTokenSource _failed;
    private TaskCompletionSource? _readable;
    private TaskCompletionSource? _writable;
    private bool _endedCleanly;

    /// <summary>Creates the pump. The caller must hold <see cref="ProtocolLoop.Gate"/>.</summary>
    public StreamPump(TunnelStream stream, ProtocolLoop loop)
    {
        (_stream, _loop, _failed) = (stream, loop, new CancellationTokenSource());
        stream.Changed = OnChanged;
    }

    /// <summary>
    /// A token that is cancelled when the connection fails in the tunnel. All connections fail when the loop stops.
    /// </summary>
    public CancellationToken Failed => _failed.Token;

    /// <summary>
    /// Copies both directions until they end, and then closes the socket cleanly. After a failure the socket is left
    /// open, and disposing it resets the TCP connection.
    /// </summary>
    /// <returns>A description of how the connection ended, for the log.</returns>
    public async Task<string> RunAsync(Socket socket)
    {
        PlainConnection plain = new(socket);
        try
        {
            await TaskGroup.RunAsync(Failed, token => SendAsync(plain, token), token => DeliverAsync(plain, token))
                .ConfigureAwait(false);
            Tcp.CloseCleanly(socket);
            _endedCleanly = true;
            return "ended";
        }
        catch (Exception failure) when (failure is SocketException or OperationCanceledException)
        {
            await WaitForFinalMessageAsync().ConfigureAwait(false);
            return "was reset: " + _stream.Failure switch
            {
                null => failure.Message,
                ResetCause.TargetUnreachable => "the server cannot connect to its target",
                ResetCause.TooManyConnections => "the server has as many connections as it allows",
                ResetCause.OutOfMemory => "too much data is waiting for slow readers",
                ResetCause.SessionEnded => "its session has ended",
                _ => "the application at the other end has reset it",
            };
        }
    }

    public void Reset(ResetCause cause)
    {
        lock (_loop.Gate)
        {
            _stream.Changed = null;
            if (!_endedCleanly)
            {
                _stream.Reset(cause);
            }
        }

        _loop.Wake();
    }

    /// <summary>Resets the connection, unless both directions ended normally.</summary>
    public void Dispose() => Reset(ResetCause.Application);

    private static Task Wait(ref TaskCompletionSource? signal) =>
        (signal = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)).Task;

    // This callback runs while the loop's lock is held, so its continuations must not run on this thread.
    private void OnChanged()
    {
        if (_stream.Failure is not null)
        {
            _ = _failed.CancelAsync();
        }

        if (_readable is not null && (_stream.In.Available > 0 || _stream.In.IsAtEnd))
        {
            _readable.SetResult();
            _readable = null;
        }

        if (_writable is not null && _stream.Out.Room > 0)
        {
            _writable.SetResult();
            _writable = null;
        }
    }

    private async Task WaitForFinalMessageAsync()
    {
        bool isPending = true;
        for (int poll = 0; poll < MaxFinalMessagePolls && isPending; poll++)
        {
            lock (_loop.Gate)
            {
                isPending = _stream.Out.Held is > 0 and <= MaxFinalMessageBytes && _stream.Failure is null;
            }

            // This delay also follows the last check, which gives the peer time to pass the message to its application.
            await Task.Delay(FinalMessagePollInterval, Failed).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task SendAsync(PlainConnection plain, CancellationToken cancellationToken)
    {
        for (int count = 1; count > 0;)
        {
            await plain.Socket.WaitToReadAsync(cancellationToken).ConfigureAwait(false);
            int room = await WaitForRoomAsync(plain, cancellationToken).ConfigureAwait(false);
            byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
            count = await plain.ReceiveAsync(buffer.AsMemory(0, Math.Min(room, BufferSize)), cancellationToken)
                .ConfigureAwait(false);
            lock (_loop.Gate)
            {
                _stream.Write(buffer.AsSpan(0, count));
                if (count == 0)
                {
                    _stream.EndWriting();
                }
            }

            _loop.Wake();
            ArrayPool<byte>.Shared.Return(buffer);
            await TaskGroup.LetOthersRunAsync(count).ConfigureAwait(false);
        }
    }

    // Nothing reads the socket during this wait, so check it for a reset periodically. Otherwise a reset would go
    // unnoticed for as long as the remote application does not read.
    private async ValueTask<int> WaitForRoomAsync(PlainConnection plain, CancellationToken cancellationToken)
    {
        while (true)
        {
            Task wait;
            lock (_loop.Gate)
            {
                if (_stream.Out.Room is > 0 and int room)
                {
                    return room;
                }

                wait = Wait(ref _writable);
            }

            await wait.WaitAsync(ResetPollInterval, cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            cancellationToken.ThrowIfCancellationRequested();
            if (!wait.IsCompleted)
            {
                plain.ThrowIfReset();
            }
        }
    }

    private async Task DeliverAsync(PlainConnection plain, CancellationToken cancellationToken)
    {
        while (await WaitForDataAsync(cancellationToken).ConfigureAwait(false) is > 0 and long available)
        {
            byte[] buffer = ArrayPool<byte>.Shared.Rent((int)Math.Min(available, BufferSize));
            int count;
            bool raisedCredit;
            lock (_loop.Gate)
            {
                long credit = _stream.In.Credit;
                count = _stream.Read(buffer);
                raisedCredit = _stream.In.Credit != credit;
            }

            if (raisedCredit)
            {
                _loop.Wake();
            }

            try
            {
                await plain.SendAsync(buffer.AsMemory(0, count), cancellationToken).ConfigureAwait(false);
            }
            catch (SocketException)
            {
                // Give the other direction time to read the application's final message before the connection fails.
                await Task.Delay(5 * FinalMessagePollInterval, cancellationToken).ConfigureAwait(false);
                throw;
            }

            ArrayPool<byte>.Shared.Return(buffer);
            await TaskGroup.LetOthersRunAsync(count).ConfigureAwait(false);
        }

        plain.EndSending();
    }

    // Waits for received data, and returns the number of bytes available; 0 at the end of the stream.
    private async ValueTask<long> WaitForDataAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            Task wait;
            lock (_loop.Gate)
            {
                if (_stream.Failure is null && (_stream.In.Available > 0 || _stream.In.IsAtEnd))
                {
                    return _stream.In.Available;
                }

                wait = Wait(ref _readable);
            }

            await wait.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
    }
}
