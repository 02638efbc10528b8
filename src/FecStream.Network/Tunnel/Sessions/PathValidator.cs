using System.Security.Cryptography;

namespace FecStream.Network;

/// <summary>
/// Decides where a session's packets are sent when the peer's address changes. Anyone on the path can forward a packet
/// from a different address, so a new address is sent only challenges until the peer echoes one from that address.
/// </summary>
internal sealed class PathValidator(DatagramRoute route)
{
    private DatagramRoute? _candidate;
    private ulong _token;
    private TimeSpan _challengedAt;
    private bool _wantsChallenge;

    public DatagramRoute Route { get; set; } = route;

    /// <summary>
    /// Records the route of the newest packet. At most one challenge is sent for each packet received.
    /// </summary>
    public void NotePacketFrom(DatagramRoute from, TimeSpan roundTrip, TimeSpan now)
    {
        if (from != Route && from != _candidate)
        {
            (_candidate, _token, _challengedAt) =
                (from, BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(8)), -ProtocolTime.Never);
        }

        _wantsChallenge |= from == _candidate && now - _challengedAt >= roundTrip / 4;
    }

    /// <summary>Processes the echo of a challenge. Returns true if the echo moved the session to a new route.</summary>
    public bool TryAcceptEcho(ulong token, DatagramRoute from)
    {
        bool isValidated = from == _candidate && token == _token;
        (Route, _candidate) = isValidated ? (from, null) : (Route, _candidate);
        return isValidated;
    }

    public void ChallengeIfDue(PacketSender sender, IDatagramSink sink, TimeSpan now)
    {
        if (_wantsChallenge && _candidate is not null)
        {
            FrameWriter frame = new(stackalloc byte[1 + sizeof(ulong)]);
            frame.Type(FrameType.Challenge);
            frame.Token(_token);
            sender.SendUnpaced(frame.Written, sink, _candidate, now);
            _challengedAt = now;
        }

        _wantsChallenge = false;
    }
}
