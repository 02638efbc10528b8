using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FecStream.Fields;

namespace FecStream.Kernels;

/// <summary>Recognises geometric sequences over GF(256), which the syndromes of a single error are.</summary>
internal static unsafe class GeometricSequence
{
    /// <summary>Whether each term after the first is the previous term times <paramref name="ratio"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool HasRatio(ReadOnlySpan<byte> terms, byte ratio)
    {
        int steps = terms.Length - 1, done = 0;
        if (ShuffleOperations128.IsSupported && steps >= Vector128<byte>.Count)
        {
            fixed (byte* start = terms, entry = &MultiplicationTables.All[ratio * MultiplicationTables.EntrySize])
            {
                for (; done < steps; done += Vector128<byte>.Count)
                {
                    // The last vector overlaps the one before, so that it ends at the last term.
                    byte* at = start + Math.Min(done, steps - Vector128<byte>.Count);
                    if (ShuffleOperations128.Multiply(Vector128.Load(at), entry) != Vector128.Load(at + 1))
                    {
                        return false;
                    }
                }
            }
        }

        while (done < steps && Gf256.Multiply(terms[done], ratio) == terms[done + 1])
        {
            done++;
        }

        return done >= steps;
    }
}
