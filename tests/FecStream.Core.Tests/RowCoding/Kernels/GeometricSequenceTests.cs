using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Tests;

public class GeometricSequenceTests
{
    [Fact]
    public void A_sequence_of_any_length_is_recognised_until_any_one_term_is_changed()
    {
        foreach (var random in Seeded.Randoms(4))
        {
            for (int length = 2; length <= 70; length++)
            {
                byte ratio = (byte)random.Next(1, 256), first = (byte)random.Next(1, 256);
                byte[] terms =
                    [.. Enumerable.Range(0, length).Select(j => Gf256.Multiply(first, Gf256.Power(ratio, j)))];
                Assert.True(GeometricSequence.HasRatio(terms, ratio));
                for (int changed = 0; changed < length; changed++)
                {
                    byte[] spoilt = [.. terms];
                    spoilt[changed] ^= (byte)random.Next(1, 256);
                    Assert.False(GeometricSequence.HasRatio(spoilt, ratio));
                }
            }
        }
    }

    [Fact]
    public void An_error_at_the_point_zero_has_the_ratio_zero()
    {
        Assert.True(GeometricSequence.HasRatio([7, .. new byte[31]], 0));
        Assert.False(GeometricSequence.HasRatio([7, .. new byte[30], 1], 0));
    }
}
