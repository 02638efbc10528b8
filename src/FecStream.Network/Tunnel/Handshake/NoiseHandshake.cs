using System.Security.Cryptography;
using Org.BouncyCastle.Math.EC.Rfc7748;

namespace FecStream.Network;

/// <summary>
/// One side of the Noise_NNpsk0_25519_AESGCM_SHA256 handshake, whose messages are "psk, e" and "e, ee". A message that
/// fails authentication changes no state, so a forged message cannot disrupt the handshake.
/// </summary>
internal sealed class NoiseHandshake : IDisposable
{
    /// <summary>The bytes that a handshake message adds to its payload: a public key and a tag.</summary>
    public const int Overhead = X25519.PointSize + WireFormat.TagBytes;

    private readonly byte[] _secret;
    private byte[]? _remoteKey;
    private SymmetricState _state;
    private bool _isInitiator;

    /// <summary>Starts a handshake, as either the initiator or the responder.</summary>
    /// <param name="prologue">Bytes that must be the same on both sides.</param>
    /// <param name="sharedKey">The pre-shared key.</param>
    /// <param name="secret">The ephemeral private key, for test vectors only. The default is a random key.</param>
    public NoiseHandshake(ReadOnlySpan<byte> prologue, ReadOnlySpan<byte> sharedKey, byte[]? secret = null)
    {
        // The protocol name is exactly as long as a hash, so the specification uses it without hashing or padding.
        byte[] name = "Noise_NNpsk0_25519_AESGCM_SHA256"u8.ToArray();
        _state = new SymmetricState(name, name, []).MixHash(prologue).MixKeyAndHash(sharedKey);
        _secret = secret ?? RandomNumberGenerator.GetBytes(X25519.ScalarSize);
    }

    public ReadOnlySpan<byte> Hash => _state.Hash;

    /// <summary>
    /// Builds this side's message: the response if a message has been read, and otherwise the first message.
    /// </summary>
    /// <returns>Null if key agreement fails because the peer's ephemeral key is invalid.</returns>
    public byte[]? Write(ReadOnlySpan<byte> payload)
    {
        byte[] message = new byte[Overhead + payload.Length];
        X25519.ScalarMultBase(_secret, 0, message, 0);
        _isInitiator = _remoteKey is null;
        if (WithKeys(message.AsSpan(0, X25519.PointSize), _remoteKey) is not SymmetricState state)
        {
            return null;
        }

        Span<byte> sealedPayload = message.AsSpan(X25519.PointSize);
        payload.CopyTo(sealedPayload);
        using CipherKey key = new(state.Key);
        key.Seal(0, state.Hash, sealedPayload);
        _state = state.MixHash(sealedPayload);
        return message;
    }

    /// <summary>
    /// Decrypts the peer's message and returns its payload. Returns null if the message was not made with the shared
    /// key for this handshake.
    /// </summary>
    public byte[]? Read(ReadOnlySpan<byte> message)
    {
        byte[]? remoteKey = message.Length >= Overhead ? message[..X25519.PointSize].ToArray() : null;
        if (remoteKey is null || WithKeys(remoteKey, _isInitiator ? remoteKey : null) is not SymmetricState state)
        {
            return null;
        }

        byte[] payload = new byte[message.Length - Overhead];
        using CipherKey key = new(state.Key);
        if (!key.TryOpen(0, state.Hash, message[X25519.PointSize..], payload))
        {
            return null;
        }

        (_state, _remoteKey) = (state.MixHash(message[X25519.PointSize..]), remoteKey);
        return payload;
    }

    /// <summary>Derives the session's transport keys. Call it after both handshake messages.</summary>
    public (CipherKey Sending, CipherKey Receiving) Split()
    {
        byte[][] keys = _state.Derive([], 2);
        (CipherKey first, CipherKey second) = (new(keys[0]), new(keys[1]));
        Array.ForEach(keys, key => CryptographicOperations.ZeroMemory(key));
        return _isInitiator ? (first, second) : (second, first);
    }

    public void Dispose()
    {
        CryptographicOperations.ZeroMemory(_secret);
        CryptographicOperations.ZeroMemory(_state.ChainingKey);
    }

    // Applies the Noise token "e" (mix in an ephemeral key) and, for the second message, "ee" (mix in the
    // Diffie-Hellman secret). Returns null if key agreement fails.
    private SymmetricState? WithKeys(ReadOnlySpan<byte> ephemeral, byte[]? agreeWith)
    {
        SymmetricState state = _state.MixHash(ephemeral).MixKey(ephemeral);
        byte[] shared = new byte[X25519.PointSize];
        if (agreeWith is null)
        {
            return state;
        }

        return X25519.CalculateAgreement(_secret, 0, agreeWith, 0, shared, 0) ? state.MixKey(shared) : null;
    }

    // The SymmetricState of the Noise specification. Each key seals only one payload, so the nonce is always 0.
    private sealed record SymmetricState(byte[] ChainingKey, byte[] Hash, byte[] Key)
    {
        public SymmetricState MixHash(ReadOnlySpan<byte> data) =>
            this with { Hash = SHA256.HashData([.. Hash, .. data]) };

        public SymmetricState MixKey(ReadOnlySpan<byte> material)
        {
            byte[][] outputs = Derive(material, 2);
            return new SymmetricState(outputs[0], Hash, outputs[1]);
        }

        public SymmetricState MixKeyAndHash(ReadOnlySpan<byte> material)
        {
            byte[][] outputs = Derive(material, 3);
            return new SymmetricState(outputs[0], Hash, outputs[2]).MixHash(outputs[1]);
        }

        // HKDF, with the chaining key as its salt.
        public byte[][] Derive(ReadOnlySpan<byte> material, int count) =>
            [.. HKDF.Expand(
                HashAlgorithmName.SHA256, HMACSHA256.HashData(ChainingKey, material), count * CipherKey.Size)
                .Chunk(CipherKey.Size)];
    }
}
