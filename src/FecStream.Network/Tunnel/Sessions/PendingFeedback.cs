namespace FecStream.Network;

/// <summary>
/// The frames that a session's receiver still has to send to the peer: acknowledgements, notices of rebuilt packets,
/// and the echo of a path challenge.
/// </summary>
internal sealed class PendingFeedback(ReceivedPacketTracker received)
{
    private const int MaxNotices = 16;
    private const int Repeats = 3;

    private readonly List<(long Source, int Told)> _recovered = [];
    private ulong? _echo;

    public TimeSpan Due => _echo is null ? received.AckDue : TimeSpan.Zero;

    public int MaxSize =>
        received.AckSize + ((1 + Math.Min(MaxNotices, _recovered.Count)) * (1 + WireFormat.MaxVarIntBytes));

    public void Recovered(long source) => _recovered.Add((source, 0));

    public void Echo(ulong token) => _echo = token;

    /// <summary>
    /// Whether to add the feedback to a packet that is being sent anyway. In a full packet, feedback displaces data.
    /// </summary>
    public bool ShouldPiggyback(bool isCheap, TimeSpan now) =>
        now >= Due
            || (received.HasUnreported && (isCheap || now - received.LastAck >= ReceivedPacketTracker.MaxAckDelay));

    public void Write(ref FrameWriter writer, TimeSpan now)
    {
        if (_echo is ulong token)
        {
            writer.Type(FrameType.Echo);
            writer.Token(token);
            _echo = null;
        }

        // A recovery notice that is dropped here or lost on the way costs only an unnecessary retransmission.
        _recovered.RemoveRange(0, Math.Max(0, _recovered.Count - MaxNotices));
        for (int i = 0; i < _recovered.Count; i++)
        {
            writer.Type(FrameType.Recovered);
            writer.VarInt(_recovered[i].Source);
            _recovered[i] = (_recovered[i].Source, _recovered[i].Told + 1);
        }

        _recovered.RemoveAll(notice => notice.Told == Repeats);
        if (received.Largest >= 0)
        {
            received.WriteAck(ref writer, now);
        }
    }
}
