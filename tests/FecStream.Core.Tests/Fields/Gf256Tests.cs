using FecStream.Fields;

namespace FecStream.Tests.Fields;

public class Gf256Tests
{
    private static readonly byte[] All = Gf256.Elements.ToArray();

    [Fact]
    public void Every_product_is_the_polynomial_product_modulo_0x11D()
    {
        Assert.Equal(256, All.Distinct().Count());
        foreach (var (a, b) in All.SelectMany(a => All.Select(b => (a, b))))
        {
            int product = 0;
            for (int bit = 7; bit >= 0; bit--)
            {
                product = (product << 1) ^ (product >= 0x80 ? 0x11D : 0) ^ ((b >> bit & 1) * a);
            }

            Assert.Equal(product, Gf256.Multiply(a, b));
        }
    }

    [Fact]
    public void Multiplication_commutes_associates_and_distributes_for_all_triples()
    {
        int violations = 0;
        foreach (var (a, b) in All.SelectMany(a => All.Select(b => (a, b))))
        {
            byte ab = Gf256.Multiply(a, b);
            violations += ab == Gf256.Multiply(b, a) ? 0 : 1;
            foreach (byte c in All)
            {
                violations += Gf256.Multiply(ab, c) == Gf256.Multiply(a, Gf256.Multiply(b, c)) ? 0 : 1;
                violations += Gf256.Multiply(a, (byte)(b ^ c)) == (ab ^ Gf256.Multiply(a, c)) ? 0 : 1;
            }
        }

        Assert.Equal(0, violations);
    }

    [Fact]
    public void One_is_the_identity_and_division_undoes_multiplication()
    {
        foreach (byte a in All)
        {
            Assert.Equal(a, Gf256.Multiply(a, 1));
            Assert.All(All[1..], b => Assert.Equal(a, Gf256.Multiply(Gf256.Divide(a, b), b)));
            Assert.Throws<DivideByZeroException>(() => Gf256.Divide(a, 0));
        }
    }

    [Fact]
    public void A_power_is_repeated_multiplication_and_zero_to_the_zero_is_one()
    {
        foreach (byte a in All)
        {
            byte expected = 1;
            for (int exponent = 0; exponent < 600; exponent++, expected = Gf256.Multiply(expected, a))
            {
                Assert.Equal(expected, Gf256.Power(a, exponent));
            }
        }
    }
}
