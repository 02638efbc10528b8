namespace FecStream.Network;

/// <summary>Why a tunnel connection was reset.</summary>
internal enum ResetCause : byte
{
    Application,
    TargetUnreachable,
    TooManyConnections,
    OutOfMemory,

    /// <summary>The connection's session has ended. This cause is local, and is never sent to the peer.</summary>
    SessionEnded = byte.MaxValue,
}

/// <summary>
/// The record of a frame that must be delivered reliably. For a data frame, Start and End are its byte range. For a
/// credit frame, Start is the new limit; for a reset frame, Start is the cause.
/// </summary>
internal readonly record struct SentFrame(
    FrameType Type, long Stream, long Start = 0, long End = 0, bool IsRetry = false);

/// <summary>One TCP connection carried within a session, as its application uses it. No method blocks.</summary>
internal sealed class TunnelStream(long id, StreamTable table, BufferBudget budget)
{
    public long Id => id;

    public SendStream Out { get; } = new(budget);

    public ReceiveStream In { get; } = new(budget);

    /// <summary>
    /// Why the connection failed, at either end; null if it has not. A failed connection carries no more data.
    /// </summary>
    public ResetCause? Failure { get; set; }

    /// <summary>Called when there may be data to read, room to write, or a failure.</summary>
    public Action? Changed { get; set; }

    /// <summary>
    /// Whether a frame must be sent to open the connection on the server, even if there is no data yet.
    /// </summary>
    public bool NeedsOpening { get; set; }

    /// <summary>Whether the connection is in the <see cref="SendQueue"/>.</summary>
    public bool IsQueued { get; set; }

    public bool HasSomethingToSend => Failure is null && (NeedsOpening || Out.HasSomethingToSend);

    /// <summary>Buffers all the bytes for sending. The caller must stay within <see cref="SendStream.Room"/>.</summary>
    public void Write(ReadOnlySpan<byte> bytes)
    {
        if (Failure is null)
        {
            Out.Write(bytes);
            table.HandleChange(this);
        }
    }

    public void EndWriting()
    {
        Out.End();
        table.HandleChange(this);
    }

    public int Read(Span<byte> target)
    {
        int count = Failure is null ? In.Read(target) : 0;
        table.HandleChange(this);
        return count;
    }

    /// <summary>Fails the connection at both ends, unless it has already ended.</summary>
    public void Reset(ResetCause cause) => table.Reset(this, cause);
}
